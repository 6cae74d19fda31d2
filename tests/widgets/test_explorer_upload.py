"""Someone who writes no Python brings a spreadsheet."""

import io

import openpyxl
import pytest


@pytest.fixture
def user(explore, no_figures):
    return explore("bridge", tabs=["reliability", "table"])


def choose(user, name, value):
    user.set(name, value, "drawer")
    return user.said("drawer", "error")


def test_a_file_with_probabilities_and_its_account(user):
    assert not user.upload(b"From;To;Availability;Length (mi)\nA;B;90%;1\nB;C;0,8;2\n")
    assert user.facts["Reliability"] == "0.72"
    assert user.export("figure", "png")[0] == "links-csv-reliability.png"
    user.press("How the file was read")
    assert "'Length (mi)' as length (mi)" in user.said("drawer")


def test_a_file_without_probabilities_uses_the_slider_and_says_so(user):
    assert "no probabilities" in user.upload(b"From,To\nA,B\nB,C\n")
    assert user.facts["Reliability"] == "0.9801" and "probability 0.99" in user.answer["title"]


def test_unclear_columns_are_asked_for(user, tmp_path, monkeypatch):
    content = b"cost,left,right,Verfuegbarkeit\n5,A,B,0.9\n7,B,C,0.5\n"
    words = user.upload(content)
    assert "Choose below: From node, To node" in words and "columns=" not in words
    assert user.wait() is None
    choose(user, "From node", "“left”")
    choose(user, "To node", "“right”")
    assert user.facts["Reliability"] == "0.9801"
    choose(user, "Probability up", "“Verfuegbarkeit”")
    assert user.facts["Reliability"] == "0.45"
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_bytes(content)
    assert user.run_snippet()[1]["r"].reliability == pytest.approx(0.45)
    user.upload(b"from,to,p\nA,B,0.25\n", "other.csv")
    assert user.facts["Reliability"] == "0.25"
    assert user.field("Your networks")[1]["options"] == ["bridge", "links.csv", "other.csv"]


def test_two_columns_that_could_be_the_probability(user):
    assert "Probability up" in user.upload(b"from,to,uptime,availability\nA,B,0.9,0.8\n")
    choose(user, "Probability up", "“availability”")
    assert user.facts["Reliability"] == "0.8"


def test_percent_missing_values_and_ducts(user):
    user.upload(b"from,to,SLA,duct\nA,B,90,D\nB,C,,D\n")
    choose(user, "Probability up", "“SLA”")
    choose(user, "Unit of probability up", "percent")
    choose(user, "Missing probabilities", "80%")
    assert user.facts["Reliability"] == "0.72"
    assert not choose(user, "Each duct is cut with", "0.5")
    assert user.facts["Reliability"] == "0.36"


def test_links_that_are_listed_both_ways(user):
    user.upload(b"from,to,p\nA,B,0.9\nB,A,0.9\n")
    user.press("Columns and file settings")
    choose(user, "A–B and B–A are", "one link")
    assert user.facts["Reliability"] == "0.9"
    choose(user, "A–B and B–A are", "two links")
    assert user.facts["Reliability"] == "0.99"


def test_a_workbook_with_two_sheets_of_links(user):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, p in (("old", 0.5), ("new", 0.75)):
        sheet = book.create_sheet(title)
        sheet.append(["From", "To", "Availability"])
        sheet.append(["A", "B", p])
    book.save(file)
    assert "Sheet" in user.upload(file.getvalue(), "links.xlsx")
    choose(user, "Sheet", "“new”")
    assert user.facts["Reliability"] == "0.75"
    choose(user, "Sheet", "all, as one network")
    assert user.facts["Reliability"] == "0.875"


def test_repair_times_and_a_node_table(user):
    user.upload(b"from,to,MTBF,MTTR\nA,B,9,1\n")
    assert user.facts["Reliability"] == "0.9"
    user.upload(b"node,p\nA,0.5\nB,1\n", "nodes.csv", "Add a node table")
    assert user.facts["Reliability"] == "0.45"


def test_a_damaged_file_leaves_no_answer_and_loses_nothing(user):
    assert "Row 3" in user.upload(b"from,to,p\nA,B,0.9\nB,C,maybe\n")
    assert user.wait() is None and not user.explorer.current
    assert "empty" in user.upload(b"")
    user.press("File")
    assert user.facts["Reliability"] == "0.97119"


def test_a_readers_guess_is_shown(user):
    assert "title" in user.upload(b"Backbone\n1,2\n2,3\n")
    assert user.facts["Reliability"] == "0.9801"


def test_settling_a_refused_file_keeps_the_upload_before_it(user):
    user.upload(b"from,to,p\nA,B,0.25\n", "first.csv")
    assert user.upload(b"from,to,p\nA,B,90\n", "second.csv")
    choose(user, "Unit of probability up", "percent")
    assert user.field("Your networks")[1]["options"] == ["bridge", "first.csv", "second.csv"]
