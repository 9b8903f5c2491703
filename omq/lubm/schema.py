"""The benchmark's data as a normalised relational schema, and the triples that each row stands for.

Both directions come from `TEMPLATES`: the R2RML mapping, and the reading of triples into rows.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from mappings.model.schema import Column, ForeignKey, Table
from omq.lubm import UB
from omq.lubm.generator import POSITIONS
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import RDF

PLACEHOLDER = re.compile(r"\{(\w+)\}")
_LOCAL = ("university", "department")
"""Everything but a university belongs to one department, and refers only to what is in the same one."""


def _numbers(*names: str, nullable: bool = False) -> tuple[Column, ...]:
    return tuple(Column(name, "integer", nullable) for name in names)


def _texts(*names: str, nullable: bool = False) -> tuple[Column, ...]:
    return tuple(Column(name, "string", nullable) for name in names)


def _flags(*names: str) -> tuple[Column, ...]:
    return tuple(Column(name, "boolean", nullable=False) for name in names)


def _table(name: str, key: tuple[Column, ...], columns: tuple[Column, ...], *references: ForeignKey) -> Table:
    names = tuple(column.name for column in key)
    return Table(name, (*key, *columns), primary_key=names, keys=(names,), foreign_keys=references)


def _refer(table: Table, *columns: str) -> ForeignKey:
    """A foreign key whose leading columns are the row's own university and department."""
    return ForeignKey((*_LOCAL[: len(table.primary_key) - len(columns)], *columns), table.name, table.primary_key)


_ID = _numbers(*_LOCAL, "id")
_CONTACT = _texts("name", "email", "telephone")
_DEGREES = {
    "undergraduate_university": UB.undergraduateDegreeFrom,
    "masters_university": UB.mastersDegreeFrom,
    "doctoral_university": UB.doctoralDegreeFrom,
}

_university = _table("university", _numbers("id"), _texts("name", nullable=True))
_department = _table("department", _numbers("university", "id"), _texts("name"), _refer(_university))
_research_group = _table("research_group", _ID, (), _refer(_department))
_faculty = _table(
    "faculty",
    (*_numbers(*_LOCAL), *_texts("post"), *_numbers("id")),
    (*_CONTACT, *_texts("research_interest", nullable=True), *_numbers(*_DEGREES), *_flags("on_payroll", "is_head")),
    _refer(_department),
    *(_refer(_university, column) for column in _DEGREES),
)
_course, _graduate_course = (
    _table(
        name, _ID, (*_texts("name", "teacher_post"), *_numbers("teacher")), _refer(_faculty, "teacher_post", "teacher")
    )
    for name in ("course", "graduate_course")
)
_ADVISOR = (*_texts("advisor_post", nullable=True), *_numbers("advisor", nullable=True))
_STUDENT_REFERENCES = (_refer(_department), _refer(_faculty, "advisor_post", "advisor"))
_undergraduate = _table("undergraduate_student", _ID, (*_CONTACT, *_ADVISOR), *_STUDENT_REFERENCES)
_graduate = _table(
    "graduate_student",
    _ID,
    (
        *_CONTACT,
        *_ADVISOR,
        *_numbers("undergraduate_university"),
        *_flags("is_research_assistant", "is_teaching_assistant"),
        *_numbers("assisted_course", nullable=True),
    ),
    *_STUDENT_REFERENCES,
    _refer(_university, "undergraduate_university"),
    _refer(_course, "assisted_course"),
)
_enrolment, _graduate_enrolment = (
    _table(name, _numbers(*_LOCAL, "student", "course"), (), _refer(students, "student"), _refer(courses, "course"))
    for name, students, courses in (
        ("enrolment", _undergraduate, _course),
        ("graduate_enrolment", _graduate, _graduate_course),
    )
)
_AUTHOR = (*_numbers(*_LOCAL), *_texts("author_post"), *_numbers("author"))
_publication = _table(
    "publication", (*_AUTHOR, *_numbers("id")), _texts("name"), _refer(_faculty, "author_post", "author")
)
_coauthor = _table(
    "coauthor",
    (*_AUTHOR, *_numbers("publication", "student")),
    (),
    _refer(_publication, "author_post", "author", "publication"),
    _refer(_graduate, "student"),
)

TABLES = (
    _university, _department, _research_group, _faculty, _course, _graduate_course, _undergraduate, _graduate,
    _enrolment, _graduate_enrolment, _publication, _coauthor,
)  # fmt: skip
"""Each after those that it refers to."""


@dataclass(frozen=True)
class Text:
    """A plain literal from a column."""

    column: str


class TripleTemplate(NamedTuple):
    """Each row that meets the conditions and has no NULL in these templates stands for one triple."""

    table: Table
    subject: str
    predicate: IRI
    object: IRI | Text | str
    """A constant, a column or an IRI template."""
    conditions: tuple[tuple[str, str | bool], ...] = ()

    def columns(self) -> list[str]:
        """The columns that fill the subject and then the object."""
        in_object = [self.object.column] if isinstance(self.object, Text) else PLACEHOLDER.findall(self.object)
        return [*PLACEHOLDER.findall(self.subject), *in_object]


_DEPARTMENT = "http://www.Department{department}.University{university}.edu"


def _university_iri(column: str) -> str:
    return f"http://www.University{{{column}}}.edu"


def _local(kind: str, column: str = "id") -> str:
    return f"{_DEPARTMENT}/{kind}{{{column}}}"


def _named(table: Table, subject: str, kind: str) -> Iterator[TripleTemplate]:
    yield TripleTemplate(table, subject, RDF.type, UB[kind])
    yield TripleTemplate(table, subject, UB.name, Text("name"))


def _person(table: Table, kind: str) -> Iterator[TripleTemplate]:
    yield from _named(table, _local(kind), kind)
    yield TripleTemplate(table, _local(kind), UB.emailAddress, Text("email"))
    yield TripleTemplate(table, _local(kind), UB.telephone, Text("telephone"))


def _organisations() -> Iterator[TripleTemplate]:
    yield from _named(_university, _university_iri("id"), "University")
    department = _DEPARTMENT.replace("{department}", "{id}")
    yield from _named(_department, department, "Department")
    yield TripleTemplate(_department, department, UB.subOrganizationOf, _university_iri("university"))
    yield TripleTemplate(_research_group, _local("ResearchGroup"), RDF.type, UB.ResearchGroup)
    yield TripleTemplate(_research_group, _local("ResearchGroup"), UB.subOrganizationOf, _DEPARTMENT)


def _teachers(post: str, is_professor: bool) -> Iterator[TripleTemplate]:
    teacher, holds_post = _local(post), ("post", post)
    templates = [*_person(_faculty, post)]
    templates += (
        TripleTemplate(_faculty, teacher, degree, _university_iri(column)) for column, degree in _DEGREES.items()
    )
    if is_professor:
        templates.append(TripleTemplate(_faculty, teacher, UB.researchInterest, Text("research_interest")))
    yield from (template._replace(conditions=(holds_post,)) for template in templates)
    yield TripleTemplate(_faculty, teacher, UB.worksFor, _DEPARTMENT, (holds_post, ("on_payroll", True)))
    if post == POSITIONS[0].name:
        yield TripleTemplate(_faculty, teacher, UB.headOf, _DEPARTMENT, (holds_post, ("is_head", True)))
    for table, kind in ((_course, "Course"), (_graduate_course, "GraduateCourse")):
        yield TripleTemplate(table, _local(post, "teacher"), UB.teacherOf, _local(kind), (("teacher_post", post),))


def _publications(post: str) -> Iterator[TripleTemplate]:
    author = _local(post, "author")
    own, coauthored = f"{author}/Publication{{id}}", f"{author}/Publication{{publication}}"
    for template in (
        *_named(_publication, own, "Publication"),
        TripleTemplate(_publication, own, UB.publicationAuthor, author),
        TripleTemplate(_coauthor, coauthored, UB.publicationAuthor, _local("GraduateStudent", "student")),
    ):
        yield template._replace(conditions=(("author_post", post),))


def _students(table: Table, kind: str, enrolment: Table, course_kind: str) -> Iterator[TripleTemplate]:
    yield from _person(table, kind)
    yield TripleTemplate(table, _local(kind), UB.memberOf, _DEPARTMENT)
    yield TripleTemplate(enrolment, _local(kind, "student"), UB.takesCourse, _local(course_kind, "course"))
    for post in (position.name for position in POSITIONS if position.is_professor):
        yield TripleTemplate(table, _local(kind), UB.advisor, _local(post, "advisor"), (("advisor_post", post),))


def _templates() -> Iterator[TripleTemplate]:
    yield from _organisations()
    for position in POSITIONS:
        yield from _teachers(position.name, position.is_professor)
        yield from _publications(position.name)
    yield from _named(_course, _local("Course"), "Course")
    yield from _named(_graduate_course, _local("GraduateCourse"), "GraduateCourse")
    yield from _students(_undergraduate, "UndergraduateStudent", _enrolment, "Course")
    yield from _students(_graduate, "GraduateStudent", _graduate_enrolment, "GraduateCourse")
    graduate = _local("GraduateStudent")
    yield TripleTemplate(_graduate, graduate, UB.undergraduateDegreeFrom, _university_iri("undergraduate_university"))
    yield TripleTemplate(_graduate, graduate, UB.teachingAssistantOf, _local("Course", "assisted_course"))
    yield TripleTemplate(_graduate, graduate, RDF.type, UB.TeachingAssistant, (("is_teaching_assistant", True),))
    yield TripleTemplate(_graduate, graduate, RDF.type, UB.ResearchAssistant, (("is_research_assistant", True),))


TEMPLATES = tuple(_templates())
