"""The rules that read or make the text of a name. Individuals are not names, so some of their answers are missed."""

from collections.abc import Iterable, Iterator, Sequence

from omq.planning.context import Context
from omq.planning.knowledge.datatype_tests import computed_expression
from omq.planning.knowledge.reasoner import is_equality
from owl2rules.logic.computed import is_computed, is_function
from owl2rules.logic.equalities import is_value
from owl2rules.logic.rules import CQ, Atom, Rule, Signature, variables_of
from owl2rules.rdf.terms import Variable
from owl2rules.rdf.vocabulary import OWL, XSD
from sparql import algebra as a
from sparql.traversal import subexpressions


def reading_names(goals: Iterable[Signature], context: Context) -> list[Rule]:
    """Where an individual has several names, `STR(?x)` sees only one. That is all of them under `--same-as one`."""
    ontology = context.reasoner.ontology

    def reads(rule: Rule) -> bool:
        made = {atom.terms[0] for atom in rule.body if is_function(atom.predicate)}
        for part in _parts(rule):
            match part:
                case a.Call("STR", (Variable() as term,)) | a.FunctionCall(XSD.string, (Variable() as term,)):
                    if term not in made and not is_value(term, rule.body, ontology):
                        return True
        return False

    if context.same_as != "all" or not (rules := list(filter(reads, _live(context)))):
        return []
    needed = context.reasoner.first_order_rewriter.index.needed_for(goals)
    return [rule for rule in rules if is_equality(rule) or any(atom.signature in needed for atom in rule.head)]


def making_names(query: CQ, context: Context) -> list[Rule]:
    """An IRI that a rule computes is not listed in `owl:Thing`, which matters if the query or a rule lists that."""
    rules = [rule for rule in _live(context) if any(_makes_iri(part) for part in _parts(rule))]
    if not rules:
        return []
    helping = context.reasoner.first_order_rewriter.index.helping(query)
    return rules if any(map(_lists_things, (query.atoms, *(x.rule.body for x in helping)))) else []


def _live(context: Context) -> Iterator[Rule]:
    return (rule for rule in context.reasoner.ontology.computing if rule.head and context.live.can_fire(rule))


def _parts(rule: Rule) -> Iterator[a.Expression]:
    computed = (atom for atom in rule.body if is_computed(atom.predicate))
    return (part for atom in computed for part in subexpressions(computed_expression(atom)))


def _makes_iri(expression: a.Expression) -> bool:
    return isinstance(expression, a.Call) and expression.name in ("IRI", "URI")


def _lists_things(atoms: Sequence[Atom]) -> bool:
    return not set(variables_of(x for x in atoms if x.predicate != OWL.Thing)).issuperset(variables_of(atoms))
