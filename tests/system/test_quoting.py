import os
import shlex

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oedcore.exports.quoting import join_command


def split_as_a_windows_program_does(line):
    """The C runtime's rules, after checking that cmd finds none of its operators outside quotes."""
    assert not set("".join(line.split('"')[::2])) & set("&|<>^(),;")
    words, word, quoted, slashes, place = [], "", False, 0, 0
    line += " "
    while place < len(line):
        letter = line[place]
        if letter == "\\":
            slashes += 1
        elif letter == '"':
            word += "\\" * (slashes // 2)
            if slashes % 2:
                word += '"'
            elif quoted and line[place + 1] == '"':
                word, place = word + '"', place + 1
            else:
                quoted = not quoted
        elif letter == " " and not quoted:
            words.append(word + "\\" * slashes)
            word = ""
        else:
            word += "\\" * slashes + letter
        if letter != "\\":
            slashes = 0
        place += 1
    return words


@given(st.lists(st.text("a \\\"'&|<>^(),;-.é", max_size=8), min_size=1, max_size=5))
def test_the_words_come_back(words):
    assert shlex.split(join_command(words, windows=False)) == words
    assert split_as_a_windows_program_does(join_command(words, windows=True)) == words


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\runs\Łódź.nc", r"C:\runs\Łódź.nc"),
        ("--noise-sd=0.3", "--noise-sd=0.3"),
        ("10%", "10%"),
        ("my towers.csv", '"my towers.csv"'),
        ("gpp,lhf", '"gpp,lhf"'),
        ("-80.5", '"-80.5"'),
        ("@home", '"@home"'),
        ("O'Neill.csv", '"O\'Neill.csv"'),
        ("O'Neill's $5.csv", "'O''Neill''s $5.csv'"),
    ],
)
def test_windows_words_are_quoted_where_powershell_would_change_them(word, quoted):
    assert join_command([word], windows=True) == quoted


def test_the_default_is_this_system():
    assert join_command(["a b"]) == join_command(["a b"], windows=os.name == "nt")
