"""The job pack and the labels, as a PDF reader sees them."""
# ruff: noqa: RUF001

import re
import shutil
import subprocess
import unicodedata
import warnings
from dataclasses import replace
from pathlib import Path

import pytest

import lp2sp
from lp2sp import Block, InputError, Instance, Item, Job, Level, Plan, Sheet, Stock
from lp2sp._files.write import fonts, labels, pack, pdf
from lp2sp._files.write.diagram import Diagram, Style
from lp2sp._files.write.view import View

SAMPLE = Path(__file__).parents[1] / "samples" / "plan-v1.json"


@pytest.fixture(scope="module")
def plan():
    return lp2sp.read_result(SAMPLE)


def poppler(tool, *arguments):
    if not shutil.which(tool):
        pytest.skip("needs poppler-utils")
    return subprocess.run([tool, *arguments], capture_output=True, check=True).stdout.decode()


def pages_of(path):
    return [
        " ".join(page.split()) for page in poppler("pdftotext", "-raw", path, "-").split("\f")[:-1]
    ]


def repeated(count):
    job = Job([Stock(100, 200)], [Item(45, 60, 6 * count, "Side")], kerf=2)
    level = Level(0, 60, 3, (Block(0, 2, 0, 45, 60, False),))
    return Plan(job, (Sheet(0, "", "across", count, (level,)),), count, count)


def test_the_pack_has_a_first_page_and_a_page_a_sheet(plan, tmp_path):
    plan.save(tmp_path / "plan.pdf")
    cover, birch, back = pages_of(tmp_path / "plan.pdf")
    assert re.search("optimal: it is proved that no plan in levels .* costs less", cover)
    assert "1 1220 × 2440 mm Birch 52.50 52.50" in cover
    assert "1 600 × 900 mm HDF Rack 2 0.00 0.00" in cover
    assert "Kerf 3 mm Trim 10 mm off each of the four edges" in cover
    assert "#1 Side 560 × 720 4 pcs Edging: front" in birch
    assert "5 sheet 560 A 6 sheet 560 B" in birch
    assert "7-9 A 720 3 × #1 10 B 720 #1" in birch
    assert "grain" in birch
    assert "Offcut" in back
    assert "300,5 × 564" in back
    assert "grain" not in back


def test_a_plan_that_is_not_proved_says_so(plan):
    cover = next(pack.pages(View(replace(plan, lower_bound=42)), "a4"))
    said = " ".join(text.text for text in cover.texts)
    assert "may exist, by 20% at most: it is proved that none costs less than 42." in said


def test_equal_sheets_are_drawn_once(tmp_path):
    repeated(100_000).save(tmp_path / "plan.pdf")
    _, sheet = pages_of(tmp_path / "plan.pdf")
    assert "Sheets 1-100000 of 100000 Cut 100,000 alike" in sheet
    assert "1-3 sheet 60 3 × A" in sheet
    assert "4-9 each A 45 2 × #1" in sheet


def test_sizes_stay_as_the_file_had_them(tmp_path):
    (tmp_path / "in.csv").write_text("Part,Width (in),Length (in)\nSide,23 7/8,34 1/2\n")
    job = lp2sp.read(tmp_path / "in.csv", stock=["48x96"], kerf="1/8", first_cut="across")
    lp2sp.solve(job).save(tmp_path / "plan.pdf")
    text = " ".join(pages_of(tmp_path / "plan.pdf"))
    assert all(size in text for size in ("23 7/8 × 34 1/2", "48 × 61 3/8", "kerf 1/8 in"))
    assert not re.search(r"\d\.\d+(?![\d%])", text)
    assert "(letter)" in poppler("pdfinfo", tmp_path / "plan.pdf")


def test_the_paper_is_chosen(plan, tmp_path):
    for paper, name in ((None, "(A4)"), ("Letter", "(letter)")):
        plan.save(tmp_path / "plan.pdf", paper=paper)
        assert name in poppler("pdfinfo", tmp_path / "plan.pdf")
    with pytest.raises(InputError, match="A4 or Letter"):
        plan.save(tmp_path / "plan.pdf", paper="A3")


@pytest.mark.parametrize("flat", [False, True])
def test_each_size_stands_along_its_own_edge(plan, flat):
    view = View(plan)
    for board in view.boards:
        drawing = Diagram(view, board, 0.3, flat, Style.PRINT).drawing
        for box in (mark for mark in drawing.marks if getattr(mark, "tip", "").startswith("#")):
            inside = [text for text in drawing.texts if text.patch().overlaps(box)]
            sizes = {
                t.turned: float(t.text.replace(",", ".")) for t in inside if t.text[0].isdigit()
            }
            assert sizes == pytest.approx({False: box.width / 0.3, True: box.height / 0.3})


@pytest.mark.parametrize(("width", "length"), [(3000, 900), (900, 1800), (1000, 1000)])
def test_a_strip_of_any_shape_fills_its_page(width, length):
    result = lp2sp.solve(Instance(width, [Item(width, length)]), "ffdh")
    _, page = pack.pages(View(result), "a4")
    assert max(max(mark.width, mark.height) for mark in page.marks) > 450


def test_a_cut_to_size_names_the_side_that_shrinks(tmp_path):
    items = [Item(596, 280), Item(564, 300)]
    lp2sp.solve(Instance(1220, items), "ffdh").save(tmp_path / "plan.pdf")
    assert re.search("#1 of A .*280.* 300 →", pages_of(tmp_path / "plan.pdf")[1])


def test_long_lists_go_on_overleaf_and_nothing_leaves_the_page():
    items = [Item(2 + 7 * n, 900 - 9 * n, 2, f"Part{n} " + "of a name " * n) for n in range(40)]
    items.append(Item(3, 3, 5_000, "Shim", details={"Notes": "and so on, " * 99}))
    view = View(lp2sp.solve(Instance(9_000, items, kerf=3, trim=5), "ffdh"))
    pages = list(pack.pages(view, "letter"))
    for page in pages:
        for box in [*page.marks, *(text.patch() for text in page.texts)]:
            assert min(box.x, box.y) >= 12
            assert max(box.x + box.width - page.width, box.y + box.height - page.height) <= -12
    texts = [text.text for page in pages for text in page.texts]
    assert any(text.endswith("continued") for text in texts)
    assert all(texts.count(f"#{number}") >= 2 for number in range(1, 42))


def test_there_is_a_label_for_each_piece(plan, tmp_path):
    plan.save_labels(tmp_path / "labels.pdf")
    (page,) = pages_of(tmp_path / "labels.pdf")
    assert (
        page.count("#1 Side 560 × 720 mm")
        == page.count("Birch; grain along 720; Edging: front")
        == 4
    )
    assert re.findall(r"(\d/\d) · sheet (\d)", page)[-2:] == [("4/4", "1"), ("1/1", "2")]


@pytest.mark.parametrize(
    ("name", "left", "top", "across", "down", "rows"),
    [("L7160", 7.2, 15.15, 66.04, 38.1, 7), ("5160", 4.76, 12.7, 69.85, 25.4, 10)],
)
def test_text_stays_on_its_label(name, left, top, across, down, rows):
    plan, sheet = repeated(6), labels.LABEL_SHEETS[name]
    item = replace(plan.instance.items[0], label="Wide words " * 30, details={"A": "b c " * 99})
    job = replace(plan.instance, items=[item], name="A long name " * 9)
    first, _ = labels.pages(View(replace(plan, instance=job)), sheet)
    cells = set()
    for text in first.texts:
        x, y, width, height = (side * 25.4 / 72 for side in text.patch()[:4])
        (column, x), (row, y) = divmod(x - left, across), divmod(y - top, down)
        assert 1 < x < sheet.width - 1 - width
        assert 1 < y < down - 1 - height
        cells.add((column, row))
    assert cells == {(column, row) for column in range(3) for row in range(rows)}


def labelled(label):
    return lp2sp.solve(Instance(1000, [Item(987, 654, 1, label)]), "ffdh")


@pytest.mark.parametrize("label", ["מדף", "خشب", "แผงบน", "दराज", "棚板", "{nb}"])
def test_any_script_stays_text_in_an_embedded_font(label, tmp_path):
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        labelled(label).save(path := tmp_path / "plan.pdf")
    if any("No font" in str(notice.message) for notice in notices):
        pytest.skip("this machine has no font for the script")
    text = unicodedata.normalize("NFKC", poppler("pdftotext", "-f", "2", path, "-"))
    assert text.count(label) == 2
    assert "987 × 654" in text  # What follows a spare font is in the main one again.
    assert all(" yes yes yes " in line for line in poppler("pdffonts", path).splitlines()[2:])


def test_arabic_letters_join(tmp_path):
    def width(label):
        labelled(label).save_labels(path := tmp_path / "labels.pdf")
        words = re.findall(
            r'xMin="(.*?)".*xMax="(.*?)".*[\u0600-\u06ff]', poppler("pdftotext", "-bbox", path, "-")
        )
        return sum(float(right) - float(left) for left, right in words)

    assert 0 < width("ببببب") < 0.6 * 5 * width("ب")


@pytest.mark.parametrize(
    ("label", "left_to_right"),
    [
        ("מדף 2 עליון", ["עליון", "2", "מדף"]),
        ("מדף A2", ["A2", "מדף"]),
        ("Top מדף 2 עליון end", ["Top", "עליון", "2", "מדף", "end"]),
    ],
)
def test_words_of_both_directions_stand_in_their_order(label, left_to_right, tmp_path):
    labelled(label).save_labels(path := tmp_path / "labels.pdf")
    words = re.findall(
        r'xMin="(.*?)" yMin="(.*?)".*>(.*)</', poppler("pdftotext", "-bbox", path, "-")
    )
    line = sorted((float(x), word) for x, y, word in words if y == words[0][1])
    seen = [word if word.isascii() else word[::-1] for _, word in line]
    assert seen == ["#1", *left_to_right][: len(seen)]
    assert len(seen) >= 3
    assert line[-1][0] < 200  # On the first label.


def test_a_non_joiner_stays_in_its_word():
    word = "می\u200cخواهم"
    assert list(pdf._runs(f"Top {word}")) == [("Top ", "ltr"), (word, "rtl")]


def test_without_a_font_a_piece_shows_its_number(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_installed", list)
    with pytest.warns(UserWarning, match="No font on this machine"):
        labelled("Shelf 棚板").save(tmp_path / "plan.pdf")
    cover, page = pages_of(tmp_path / "plan.pdf")
    assert "shows its number alone" in cover
    assert "#1 987 × 654" in page
    assert "Shelf" not in page
