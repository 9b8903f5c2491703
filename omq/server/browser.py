"""What the page shows of the ontology and of one term."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from contextlib import closing, suppress
from dataclasses import replace
from itertools import groupby, islice
from pathlib import PurePath

from omq.explaining.allowances import if_quick
from omq.explaining.labels import some_labels
from omq.explaining.naming import Pieces, axiom_prefixes, names_of, pieces_of
from omq.planning.context import is_vocabulary
from omq.reports import axiom_of
from omq.requests import Request
from omq.server.cells import Cells, Json, read_iri
from omq.server.comparison import added_by_reasoning, plain_plan
from omq.server.hierarchy import ancestors, as_list, stated_ancestors
from omq.server.protocol import Parameters
from omq.server.reply import Reply
from omq.session import Plan, Session
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, UnsupportedError
from owl2rules.logic.ontology import Ontology, Unused
from owl2rules.rdf.terms import IRI, BlankNode, Literal
from owl2rules.rdf.vocabulary import RDF, RDFS
from sparql.abbreviation import Abbreviator
from sparql.algebra import Row
from sparql.results.rows import as_rows

_UNUSED_SHOWN = 500
_AXIOMS_SHOWN = 100
_TRIPLES_READ, _TRIPLES_SHOWN, _SHOWN_PER_PROPERTY = 10_000, 200, 25
_DATA_TERMS = 10_000
_SECONDS = 5.0
_KINDS = {1: "class", 2: "property"}
_BELOW = {1: RDFS.subClassOf, 2: RDFS.subPropertyOf}
_USED = {1: "SELECT DISTINCT ?name { ?s a ?name }", 2: "SELECT DISTINCT ?name { ?s ?name ?o }"}


def overview(session: Session, _: Parameters, reply: Reply) -> Json:
    ontology = session.reasoner(reply.deadline).ontology
    return {
        "semantics": session.settings.semantics,
        "prefixes": Abbreviator(session.prefixes).prefixes,
        "ruleCount": len(ontology.rules),
        "unusedCount": len(ontology.unused),
        "unused": [_unused(axiom) for axiom in ontology.unused[:_UNUSED_SHOWN]],
    }


def _unused(axiom: Unused) -> Json:
    place = axiom.origin.place
    shown = place and str(replace(place, source=PurePath(place.source).name))
    return {"axiom": axiom.origin.text, "reason": axiom.reason, "place": shown}


def vocabulary(session: Session, _: Parameters, reply: Reply) -> Json:
    """The terms to search and to complete. Scanning a database or an endpoint is the last resort."""
    deadline, source = reply.deadline, session.source
    signatures = list(session.reasoner(deadline).vocabulary)
    if not (signatures and (source.is_remote or source.mapped)):
        signatures += ((name, arity) for arity in _KINDS for name in _in_data(session, arity, deadline))
    labels = some_labels(session, _DATA_TERMS, deadline)
    kinds = dict.fromkeys((name, _KINDS[arity]) for name, arity in signatures)
    others = sorted(labels.keys() - {name for name, _ in kinds})
    names = names_of([*(name for name, _ in kinds), *others], labels, session.prefixes)
    return {"terms": [(name, *names[name], kind) for name, kind in (*kinds, *((name, "other") for name in others))]}


def _in_data(session: Session, arity: int, deadline: Deadline) -> list[IRI]:
    rows: Sequence[Row] = ()
    with if_quick(deadline, _SECONDS) as allowance, suppress(BackendError, UnsupportedError):
        rows = _rows(session, plain_plan(session, Request(f"{_USED[arity]} LIMIT {_DATA_TERMS}"), allowance), allowance)
    return sorted(name for (name,) in rows if isinstance(name, IRI) and not is_vocabulary(name))


def _rows(session: Session, plan: Plan, deadline: Deadline) -> list[Row]:
    with closing(as_rows(session.execute(plan, session.new_run(deadline)))) as found:
        return list(found.rows)


def hierarchy(session: Session, _: Parameters, reply: Reply) -> Json:
    """Whole, so that the page needs no request to open a branch."""
    context = session.context(reply.deadline)
    inquiry = context.inquiry

    def tree(arity: int) -> Sequence[object]:
        above = context.reasoner.once(("ancestors", arity), dict[IRI, Set[IRI]])  # kept, to go on after a timeout
        above.update((name, ancestors(inquiry, name, arity)) for name in inquiry.names(arity) if name not in above)
        return as_list(above)

    def trees() -> Json:
        found = {kind: tree(arity) for arity, kind in _KINDS.items()}
        inquiry.note_gaps(None, None, supposed=1, between_classes=True)
        return {**found, "mayLackLinks": bool(context.missed or context.bearing_on_schema)}

    return context.reasoner.once("hierarchy", trees)


def stated_hierarchy(session: Session, _: Parameters, reply: Reply) -> Json:
    """For the wait, on a large ontology."""
    inquiry = session.context(reply.deadline).inquiry

    def trees() -> Json:
        rules = inquiry.ontology.rules
        return {kind: as_list(stated_ancestors(rules, inquiry.names(arity))) for arity, kind in _KINDS.items()}

    return inquiry.reasoner.once("stated hierarchy", trees)


def count(session: Session, parameters: Parameters, reply: Reply) -> Json:
    name = read_iri(parameters.get("term", []))
    pattern = f"?s {name} ?o" if parameters.get("kind") == ["property"] else f"?s a {name}"
    plan = session.plan(Request(f"SELECT (COUNT(*) AS ?n) {{ {pattern} }}"), reply.deadline)
    ((total,),) = _rows(session, plan, reply.deadline)
    assert isinstance(total, Literal)
    return {"count": int(total.lexical), "warnings": list(dict.fromkeys(reply.warnings))}


def term(session: Session, parameters: Parameters, reply: Reply) -> Json:
    """The axioms of a class or a property, with what is above it; the triples of anything else."""
    name, deadline = read_iri(parameters.get("term", [])), reply.deadline
    reasoner = session.reasoner(deadline)
    arities = [arity for arity in _KINDS if (name, arity) in reasoner.vocabulary]
    if arities:
        triples, more = _as_vocabulary(session, name, arities, deadline)
    else:
        triples, more = _as_individual(session, name, deadline)
    texts = reasoner.once("axioms", lambda: _axioms_by_name(reasoner.ontology)).get(name, ())
    prefixes = axiom_prefixes(session, deadline)
    axioms = [pieces_of(text, prefixes) for text in texts]
    own = [pieces for pieces in axioms if _first_term(pieces) == name][:_AXIOMS_SHOWN]
    others = [pieces for pieces in axioms if _first_term(pieces) != name][:_AXIOMS_SHOWN]
    named = [iri for pieces in (*own, *others) for _, iri in pieces]
    cells = Cells(session, [name, *named, *(part for row in triples for part in row)], session.prefixes, deadline)
    return {
        "term": cells(name),
        "kinds": [_KINDS[arity] for arity in arities],
        "axioms": list(map(cells.text, own)),
        "usedIn": list(map(cells.text, others)),
        "axiomsLeftOut": len(axioms) - len(own) - len(others),
        "rows": [list(map(cells, row)) for row in triples],
        "added": list(triples.values()),
        "more": more,
        "warnings": list(dict.fromkeys(reply.warnings)),
    }


def _first_term(pieces: Pieces) -> IRI | None:
    return next((iri for _, iri in pieces if iri), None)


def _as_individual(session: Session, name: IRI, deadline: Deadline) -> tuple[dict[Row, bool | None], bool]:
    """Each triple with whether it is only entailed, or None if that is not known; and whether there are more."""
    triples: dict[Row, bool | None] = {}
    more = False
    for is_subject in (True, False):
        pattern = f"{name} ?p ?end" if is_subject else f"?end ?p {name}"
        request = Request(f"SELECT ?p ?end {{ {pattern} }} LIMIT {_TRIPLES_READ}")
        found = _rows(session, session.plan(request, deadline), deadline)
        rows = _sample(found)
        more |= len(rows) < len(found)
        added = added_by_reasoning(session, request, rows, deadline, _SECONDS) if rows else []
        for number, (predicate, end) in enumerate(rows):
            triple = (name, predicate, end) if is_subject else (end, predicate, name)
            triples[triple] = None if added is None else added[number]
    return triples, more


def _sample(rows: Iterable[Row]) -> list[Row]:
    """Of rows that start with a property. One with many values must not crowd out the others."""
    groups = groupby(sorted(rows, key=lambda row: (row[0] != RDF.type, str(row))), key=lambda row: row[0])
    return [row for _, group in groups for row in islice(group, _SHOWN_PER_PROPERTY)][:_TRIPLES_SHOWN]


def _as_vocabulary(
    session: Session, name: IRI, arities: Collection[int], deadline: Deadline
) -> tuple[dict[Row, bool | None], bool]:
    """Blank nodes spell axioms, which are shown as such."""
    context = session.context(deadline)
    rows = _rows(session, plain_plan(session, Request(f"SELECT ?p ?o {{ {name} ?p ?o }}"), deadline), deadline)
    stated = {(name, *row) for row in rows} | {t for t in context.reasoner.ontology.schema if t[0] == name}
    named = [triple[1:] for triple in stated if not isinstance(triple[2], BlankNode)]
    shown = _sample(named)
    triples: dict[Row, bool | None] = {(name, *row): False for row in shown}
    for arity in arities if context.semantics != "none" else ():
        above = ((name, _BELOW[arity], other) for other in sorted(ancestors(context.inquiry, name, arity) - {name}))
        triples |= {triple: True for triple in above if triple not in stated}
    return triples, len(shown) < len(named)


def _axioms_by_name(ontology: Ontology) -> Mapping[object, Collection[str]]:
    found: defaultdict[object, dict[str, None]] = defaultdict(dict)
    for rule in (*ontology.rules, *ontology.equalities, *ontology.computing, *ontology.constraints):
        text = axiom_of(rule, ontology)
        for name, terms in (*rule.body, *rule.head):
            for mentioned in (name, *terms):
                if isinstance(mentioned, IRI):
                    found[mentioned][text] = None
    for unused in ontology.unused:
        for name in unused.mentions:
            found[name][unused.origin.text] = None
    return found
