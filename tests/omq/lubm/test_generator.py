import gzip
import hashlib
import io
import re
from collections import Counter, defaultdict
from functools import cache

import pyoxigraph as ox
import pytest

from omq.lubm import UB
from omq.lubm.dump import write_dump
from omq.lubm.generator import Profile, generate
from owl2rules.base.errors import InputError
from owl2rules.inputs import open_inputs
from owl2rules.rdf.vocabulary import RDF
from tests.support.corpus import CORPUS, needs_corpus


@cache
def facts(**settings):
    return [fact for part in generate(Profile(**settings), list) for fact in part]


@cache
def dump(profile, **options):
    write_dump(profile, output := io.BytesIO(), **options)
    return output.getvalue()


def test_a_seed_gives_the_same_bytes_in_every_release():
    assert hashlib.sha256(dump(Profile())).hexdigest()[:16] == "28d01f1334399071"


def test_workers_change_nothing():
    profile = Profile(universities=2, seed=5, incomplete=0.1)
    assert dump(profile, jobs=2) == dump(profile, jobs=1)


def test_seeds_differ():
    assert facts(seed=1) != facts()


def test_the_output_is_valid_and_repeats_no_triple():
    quads = list(ox.parse(dump(Profile()), ox.RdfFormat.N_TRIPLES))
    assert len(set(quads)) == len(quads) == len(facts())


@pytest.mark.parametrize("suffix", [".gz", ".ZST"])
def test_compressed_parts_read_back_as_one_file(suffix, tmp_path):
    (path := tmp_path / f"lubm.nt{suffix}").write_bytes(dump(Profile(), suffix=suffix))
    [document] = open_inputs(path)
    assert document.size < 1_000_000
    with document.open() as file:
        assert file.read() == dump(Profile())


def shapes(triples):
    """For each kind of triple, how many there are of it for each department, and the most that one subject has."""
    subjects = defaultdict(Counter)
    for triple in triples:
        subjects[re.sub(r"\d+", "N", " ".join(triple))][triple[0]] += 1
    departments = sum(object_ == UB.Department for _, _, object_ in triples)
    return {shape: (count.total() / departments, max(count.values())) for shape, count in subjects.items()}


@needs_corpus
def test_vocabulary_and_proportions_are_those_of_the_original_generator():
    with gzip.open(CORPUS / "lubm/lubm1.nt.gz", "rt") as lines:
        theirs = shapes({tuple(line[:-3].split(" ", 2)) for line in lines})
    ours = shapes(facts())
    assert ours.keys() == theirs.keys()
    for shape, (per_department, most) in theirs.items():
        assert ours[shape][0] == pytest.approx(per_department, rel=0.25), shape
        assert ours[shape][1] == most or "publicationAuthor" in shape, shape


def test_incomplete_data_loses_a_share_of_the_links_that_classes_imply():
    whole, part = set(facts()), set(facts(incomplete=0.3))
    assert part < whole
    assert {predicate for _, predicate, _ in whole - part} == {UB.takesCourse, UB.worksFor, UB.teachingAssistantOf}
    losers = {subject for subject, predicate, _ in whole - part if predicate == UB.takesCourse}
    assert losers.isdisjoint(subject for subject, predicate, _ in part if predicate == UB.takesCourse)
    students = [s for s, p, o in whole if p == RDF.type and o in (UB.GraduateStudent, UB.UndergraduateStudent)]
    assert len(losers) / len(students) == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("settings", [{"universities": 0}, {"incomplete": 30}, {"incomplete": float("nan")}])
def test_bad_settings(settings):
    with pytest.raises(InputError, match="must be"):
        Profile(**settings)
