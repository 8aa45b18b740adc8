"""Each case is a table of contacts, written as pairs of letters. G is the level."""

import numpy as np
import pytest

from quat_align_addon.core.seating import islands as i

NAMES = "abcde"
COUNT = len(NAMES)


def table(text):
    pairs = [[(NAMES + "G").index(letter) for letter in pair] for pair in text.split()]
    return i.Contacts(*np.array(pairs, dtype=np.int64).reshape(-1, 2).T)


def flags(letters):
    return np.array([name in letters for name in NAMES])


def letters(rows):
    return "".join(NAMES[row] for row in rows)


def grouped(labels):
    return " ".join(sorted(letters(np.flatnonzero(labels == label)) for label in set(labels.tolist())))


@pytest.mark.parametrize(
    ("contacts", "anchors", "loose"),
    [
        ("", "", "a b c d e"),
        ("aG ab bc cd de", "", ""),
        ("aG bc cd", "", "bcd e"),
        ("ab bc ca dG", "", "abc e"),
        ("ab cd", "b", "cd e"),
        ("aG bG cG dG eG", "e", ""),
    ],
)
def test_islands_that_reach_neither_the_level_nor_an_anchor_are_loose(contacts, anchors, loose):
    assert " ".join(map(letters, i.members_of(i.islands_of(table(contacts), flags(anchors))))) == loose


@pytest.mark.parametrize(
    ("contacts", "held", "hosts"),
    [("aG ab bc", "", "Gab--"), ("aG ab bc cd dG", "", "GadG-"), ("ab bc de", "a", "-ab--"), ("", "", "-----")],
)
def test_a_host_is_on_the_shortest_way_to_the_level(contacts, held, hosts):
    found, _ = i.hosts_of(table(contacts), flags(held))
    assert "".join((NAMES + "G-")[host] for host in found) == hosts


@pytest.mark.parametrize(
    ("contacts", "anchors", "load"),
    [("aG ab bc", "", "bc"), ("aG ab bc cG", "", ""), ("aG ab ac cd de", "d", "b"), ("aG bc", "", "")],
)
def test_a_load_reaches_the_level_only_through_its_prop(contacts, anchors, load):
    assert letters(i.load_of(0, table(contacts), flags(anchors))) == load


ASSEMBLIES = {
    "a body on two wheels": ("ac bc", "ab", "", [0, 0, 0.3, 0, 0], "abc d e"),
    "the same in the air": ("ac bc", "", "", [5, 5, 5.3, 0, 0], "abc d e"),
    "letters on a board on a post": ("ab bc bd cd", "a", "", [0, 2, 2.2, 2.2, 0], "abcd e"),
    "slabs side by side in the air": ("ab bc cd de", "", "", [5] * 5, "a b c d e"),
    "slabs of which one has landed": ("ab bc cd de", "c", "", [5] * 5, "a b c d e"),
    "planks that only the outer ones hold": ("ab bc cd de", "ae", "", [0, 1, 1, 1, 0], "abcde"),
    "two laden tables that touch": ("ab ac bd", "ab", "", [0, 0, 1, 1, 0], "ac bd e"),
    "a lantern that hangs lower than its beam": ("ab bc", "", "", [5, 7, 6, 0, 0], "abc d e"),
    "books on a shelf on a wall": ("ab ac bc", "", "a", [1, 1.5, 1.5, 0, 0], "abc d e"),
}


@pytest.mark.parametrize(("contacts", "stand", "attached", "bottoms", "expected"), ASSEMBLIES.values(), ids=ASSEMBLIES)
def test_assemblies(contacts, stand, attached, bottoms, expected):
    labels, _ = i.assemblies_of(table(contacts), flags(stand), flags(attached), np.array(bottoms), np.ones(COUNT))
    assert grouped(labels) == expected


@pytest.mark.parametrize(
    ("contacts", "under", "ground", "buried"),
    [("aG ab", "ab", "", "ab"), ("aG ab", "b", "", ""), ("ab ac", "bc", "a", "b c"), ("aG bG", "a", "", "a")],
)
def test_a_group_is_buried_only_if_all_of_it_is(contacts, under, ground, buried):
    assert " ".join(map(letters, i.members_of(i.buried_groups(table(contacts), flags(under), flags(ground))))) == buried


@pytest.mark.parametrize(
    ("under", "drop", "expected"),
    [
        ("", 1, "FLOATING SEATED"),
        ("", np.inf, "NO_GROUND SEATED"),
        ("ab", np.inf, "BURIED BURIED"),
        ("a", 1, "FLOATING SEATED"),
    ],
)
def test_only_the_feet_of_a_floating_island_are_at_fault(under, drop, expected):
    contacts = table("ab cG dG eG")
    feet = i.are_lowest(contacts, np.arange(COUNT), np.ones(COUNT))
    verdicts = i.loose_verdicts(i.islands_of(contacts, flags("")), feet, flags(under), np.full(COUNT, drop))
    assert verdicts.tolist() == [*expected.split(), "SEATED", "SEATED", "SEATED"]


def test_an_island_may_be_level_if_any_of_it_is_large_or_relied_on():
    found = i.may_be_level(np.array([1, 1, 2, 3, 3]), np.array([30, 1, 24, 1, 1]), flags("e"), level_area=100)
    assert letters(np.flatnonzero(found)) == "abde"
