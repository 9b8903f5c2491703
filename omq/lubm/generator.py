"""Universities that follow the benchmark's published profile.

The data comes in parts that depend on nothing but the seed and their own number, so any number of workers gives the
same triples in the same order, and memory does not grow with the size.
"""

import random
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import NamedTuple, TypeAlias, TypeVar

from omq.lubm import UB
from owl2rules.base.errors import InputError
from owl2rules.rdf.vocabulary import RDF

Fact: TypeAlias = tuple[str, str, str]
"""A triple, as the N-Triples text of its terms."""

_Range: TypeAlias = tuple[int, int]
_T = TypeVar("_T")


class _Position(NamedTuple):
    name: str
    per_department: _Range
    publications: _Range
    is_professor: bool = True


POSITIONS = (
    _Position("FullProfessor", (7, 10), (15, 20)),
    _Position("AssociateProfessor", (10, 14), (10, 18)),
    _Position("AssistantProfessor", (8, 11), (5, 10)),
    _Position("Lecturer", (5, 7), (0, 5), is_professor=False),
)
_DEPARTMENTS = (15, 25)
_RESEARCH_GROUPS = (10, 20)
_UNDERGRADUATES_PER_TEACHER = (8, 14)
_GRADUATES_PER_TEACHER = (3, 4)
_GRADUATES_PER_TEACHING_ASSISTANT = (4, 5)
_GRADUATES_PER_RESEARCH_ASSISTANT = (3, 4)
_COURSES_TAUGHT = (1, 2)
_UNDERGRADUATE_COURSES_TAKEN = (2, 4)
_GRADUATE_COURSES_TAKEN = (1, 3)
_PUBLICATIONS_COAUTHORED = (0, 5)
_SHARE_OF_UNDERGRADUATES_ADVISED = 0.2
_RESEARCH_INTERESTS = 30
_AWARDING_UNIVERSITIES = 1000
"""Degrees come from this many universities, however many are generated."""

_IMPLIED = (UB.takesCourse, UB.worksFor, UB.teachingAssistantOf)
"""The class of each subject of these properties implies that it has some value for them."""


@dataclass(frozen=True)
class Profile:
    universities: int = 1
    seed: int = 0
    incomplete: float = 0.0

    def __post_init__(self) -> None:
        if self.universities < 1:
            raise InputError(f"the number of universities must be at least 1, not {self.universities}")
        if not 0 <= self.incomplete <= 1:
            raise InputError(f"the share of facts to leave out must be between 0 and 1, not {self.incomplete:g}")


class _Dice:
    """Built on `random()` alone, the one method whose sequence Python keeps from version to version."""

    def __init__(self, *seed: object) -> None:
        self.chance = random.Random(" ".join(map(str, seed))).random

    def between(self, low: int, high: int) -> int:
        return low + int(self.chance() * (high - low + 1))

    def one_of(self, options: Sequence[_T]) -> _T:
        return options[int(self.chance() * len(options))]

    def some_of(self, options: Sequence[_T], count: int) -> list[_T]:
        chosen: dict[_T, None] = {}
        while len(chosen) < min(count, len(options)):
            chosen[self.one_of(options)] = None
        return list(chosen)


def generate(profile: Profile, encode: Callable[[list[Fact]], _T], jobs: int = 1) -> Iterator[_T]:
    """The parts in order, each encoded by the worker that made it. No triple repeats.

    The first part names the universities, and each later one holds the departments of one.
    """
    yield encode(list(_universities(profile)))
    if min(jobs, profile.universities) == 1:
        yield from (_part(profile, number, encode) for number in range(profile.universities))
        return
    with ProcessPoolExecutor(min(jobs, profile.universities), get_context("spawn")) as pool:
        pending: deque[Future[_T]] = deque()
        for number in range(profile.universities):
            pending.append(pool.submit(_part, profile, number, encode))
            if len(pending) > jobs:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def _university(number: int) -> str:
    return f"<http://www.University{number}.edu>"


def _universities(profile: Profile) -> Iterator[Fact]:
    for number in range(max(profile.universities, _AWARDING_UNIVERSITIES)):
        yield _university(number), RDF.type, UB.University
        if number < profile.universities:
            yield _university(number), UB.name, f'"University{number}"'


def _part(profile: Profile, university: int, encode: Callable[[list[Fact]], _T]) -> _T:
    dice = _Dice(profile.seed, university)
    facts = [
        fact for number in range(dice.between(*_DEPARTMENTS)) for fact in _Department(dice, university, number).facts()
    ]
    if profile.incomplete:
        facts = _leave_out(facts, profile.incomplete, _Dice(profile.seed, university, "incomplete"))
    return encode(facts)


def _leave_out(facts: list[Fact], share: float, dice: _Dice) -> list[Fact]:
    """A subject loses all its values of a property or none: with one left, no unnamed individual would be needed."""
    candidates = dict.fromkeys(fact[:2] for fact in facts if fact[1] in _IMPLIED)
    lost = {candidate for candidate in candidates if dice.chance() < share}
    return [fact for fact in facts if fact[:2] not in lost]


class _Department:
    def __init__(self, dice: _Dice, university: int, number: int) -> None:
        self._dice, self._university, self._number = dice, university, number
        self._domain = f"Department{number}.University{university}.edu"
        self._iri = f"<http://www.{self._domain}>"
        self._made: dict[str, list[str]] = {}
        self._professors: list[str] = []
        self._publications: list[str] = []

    def facts(self) -> Iterator[Fact]:
        dice = self._dice
        yield self._iri, RDF.type, UB.Department
        yield self._iri, UB.name, f'"Department{self._number}"'
        yield self._iri, UB.subOrganizationOf, _university(self._university)
        faculty = [position for position in POSITIONS for _ in range(dice.between(*position.per_department))]
        for position in faculty:
            yield from self._teacher(position)
        yield dice.one_of(self._made["FullProfessor"]), UB.headOf, self._iri
        for _ in range(dice.between(*(len(faculty) * ratio for ratio in _UNDERGRADUATES_PER_TEACHER))):
            yield from self._undergraduate()
        for _ in range(dice.between(*(len(faculty) * ratio for ratio in _GRADUATES_PER_TEACHER))):
            yield from self._graduate()
        yield from self._assistants()
        for _ in range(dice.between(*_RESEARCH_GROUPS)):
            group, _name = self._new("ResearchGroup")
            yield group, RDF.type, UB.ResearchGroup
            yield group, UB.subOrganizationOf, self._iri

    def _new(self, kind: str) -> tuple[str, str]:
        """The IRI and name of the next individual of a class."""
        made = self._made.setdefault(kind, [])
        name = f"{kind}{len(made)}"
        made.append(f"<http://www.{self._domain}/{name}>")
        return made[-1], name

    def _person(self, kind: str) -> tuple[str, list[Fact]]:
        person, name = self._new(kind)
        return person, [
            (person, RDF.type, UB[kind]),
            (person, UB.name, f'"{name}"'),
            (person, UB.emailAddress, f'"{name}@{self._domain}"'),
            (person, UB.telephone, '"xxx-xxx-xxxx"'),
        ]

    def _awarding_university(self) -> str:
        return _university(self._dice.between(0, _AWARDING_UNIVERSITIES - 1))

    def _teacher(self, position: _Position) -> Iterator[Fact]:
        teacher, facts = self._person(position.name)
        yield from facts
        yield teacher, UB.worksFor, self._iri
        for degree in (UB.undergraduateDegreeFrom, UB.mastersDegreeFrom, UB.doctoralDegreeFrom):
            yield teacher, degree, self._awarding_university()
        if position.is_professor:
            self._professors.append(teacher)
            yield teacher, UB.researchInterest, f'"Research{self._dice.between(0, _RESEARCH_INTERESTS - 1)}"'
        for kind in ("Course", "GraduateCourse"):
            for _ in range(self._dice.between(*_COURSES_TAUGHT)):
                course, name = self._new(kind)
                yield teacher, UB.teacherOf, course
                yield course, RDF.type, UB[kind]
                yield course, UB.name, f'"{name}"'
        for number in range(self._dice.between(*position.publications)):
            self._publications.append(publication := f"{teacher[:-1]}/Publication{number}>")
            yield publication, RDF.type, UB.Publication
            yield publication, UB.name, f'"Publication{number}"'
            yield publication, UB.publicationAuthor, teacher

    def _student(self, kind: str, course_kind: str, courses: _Range) -> tuple[str, list[Fact]]:
        student, facts = self._person(kind)
        taken = self._dice.some_of(self._made[course_kind], self._dice.between(*courses))
        return student, [*facts, (student, UB.memberOf, self._iri), *((student, UB.takesCourse, c) for c in taken)]

    def _undergraduate(self) -> Iterator[Fact]:
        student, facts = self._student("UndergraduateStudent", "Course", _UNDERGRADUATE_COURSES_TAKEN)
        yield from facts
        if self._dice.chance() < _SHARE_OF_UNDERGRADUATES_ADVISED:
            yield student, UB.advisor, self._dice.one_of(self._professors)

    def _graduate(self) -> Iterator[Fact]:
        student, facts = self._student("GraduateStudent", "GraduateCourse", _GRADUATE_COURSES_TAKEN)
        yield from facts
        yield student, UB.undergraduateDegreeFrom, self._awarding_university()
        yield student, UB.advisor, self._dice.one_of(self._professors)
        for publication in self._dice.some_of(self._publications, self._dice.between(*_PUBLICATIONS_COAUTHORED)):
            yield publication, UB.publicationAuthor, student

    def _assistants(self) -> Iterator[Fact]:
        """No student has both posts, and no course has two assistants."""
        graduates = self._made["GraduateStudent"]
        teaching, research = (
            self._dice.between(len(graduates) // most, len(graduates) // fewest)
            for fewest, most in (_GRADUATES_PER_TEACHING_ASSISTANT, _GRADUATES_PER_RESEARCH_ASSISTANT)
        )
        courses = self._dice.some_of(self._made["Course"], teaching)
        assistants = self._dice.some_of(graduates, len(courses) + research)
        for student, course in zip(assistants, courses, strict=False):
            yield student, RDF.type, UB.TeachingAssistant
            yield student, UB.teachingAssistantOf, course
        for student in assistants[len(courses) :]:
            yield student, RDF.type, UB.ResearchAssistant
