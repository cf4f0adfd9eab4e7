"""Words that tell what a title or a cell is about: stock, pieces, a material, or none of them."""
# ruff: noqa: RUF001

import re
from functools import lru_cache

from .cells import folded


def _any(words: str) -> re.Pattern[str]:
    """Match one of the words, each of which may be a pattern; a final * is any ending."""
    return re.compile("|".join(folded(words).replace("*", r"\w*").split()))


ON_HAND = _any(
    "stocks? avail* inventory onhand instock warehouse lager* bestand vorrat* verfugbar* "
    "rohplatten? magazzino giacenz* scort[ae] disponi[bv]* existencias? almacen inventario estoque "
    "magazyn* dostepn* stan склад* наличи* запас* voorraad"
)
OFFCUT = _any(
    "offcuts? remnants? leftovers? scraps? reste? reststuck* restplatten? sfrid[oi] rimanenz* "
    "chutes? retal(es)? sobra(nte)?s? retalhos? resztk* odpad* остат* обрез[ко]*"
)
SHEET = _any(
    "sheets? boards? plates? bins? slabs? planks? platten? tafeln? lastr[ae] fogli[oi]? plaques? "
    "feuilles? tableros? planchas? hojas? chapas? placas? płyt[ay]? arkusz* лист(а|ы|ов)? плит[аы]?"
)
ROLL = _any(
    "rolls? strips? coils? web reels? rollen? bahn rotol[oi] bobin[ae]s? rouleaux? rollos? rolos? "
    "rol[ak]i? rolka рулон*"
)
_ANY_STOCK = re.compile("|".join(kind.pattern for kind in (ON_HAND, OFFCUT, SHEET, ROLL)))
PIECE = _any(
    "parts? pieces? items? panels? cuts? cutlist cutting orders? demand required components? "
    "teile? bauteile? zuschnitt* stuckliste pezz[oi] piezas? pecas? debit element[yi]? formatk[ai] "
    "детал[ьи]"
)
# Words that may stand beside those above without changing what they say.
_PADDING = _any(
    r"\d+ [a-z] mm cm input full whole raw source my our list of in on to the de du di en em na на "
    "sizes? dimensions? materials? table"
)
_MATERIAL = _any(
    "ply plywood mdf hdf osb mfc ldf hpl [a-z]+board melamin* laminate veneered masonite birch oak "
    "pine maple walnut beech ash cherry poplar cedar spruce fir larch teak mahogany alder bamboo "
    "sapele padauk ipe iroko wenge meranti okoume elm hickory linden esche* larche* "
    "hardwood softwood baltic egger kronospan acryl* plexi* perspex polycarbonate pvc abs petg? "
    "hdpe dibond foam* correx vinyl canvas mesh paper card cardstock film cotton linen silk wool "
    "twill velvet fleece jersey nylon "
    "denim polyester felt leather rubber cork steel stainless alumin* alu brass copper zinc glass "
    "granite marble quartz "
    "birke* eiche* buche* kiefer* fichte* ahorn* nussbaum* spanplatte* sperrholz* multiplex* "
    "hartfaser* leimholz* stahl glas weiss schwarz betulla rovere faggio pioppo abete noce "
    "compensato multistrato truciolare nobilitato acciaio vetro bianco nero bouleau chene hetre "
    "sapin peuplier noyer contreplaque agglo* acier verre blanc noir abedul roble haya pino nogal "
    "contrachapado aglomerado acero vidrio blanco negro carvalho pinho pinus compensado mdp vidro "
    "branco preto sklejka dab sosna brzoza buk wiorowa pilsnia szkło biał[ya] фанера л?дсп л?двп "
    "л?мдф л?хдф дуб сосна береза бук сталь стекло бел(ый|ая) berken eiken spaanplaat"
)
# These tell materials apart, but in a label or a remark they are seldom about one.
LOOK = _any("white black gr[ae]y red blue green matte? gloss* satin clear mirror")
_NO_MATERIAL = _any(
    "(cup|side|head|foot|key|dash|kick|skirting)board cabinets? units? carcass* case doors? "
    "drawers? shel(f|ves|ving) fronts? backs? sides? tops? bottoms? base wall tall upper lower "
    "left right frames? legs? plinths? box(es)? table desk bed bench wardrobe bookcase closet "
    "rails? stiles? dividers? partitions? gables? lids? slats? cleats? fillers? stretchers? "
    "vanity island pantry kitchen bath* bedroom room hall office floor window section group "
    "assembly module extras? misc* other job project customer client page printed date continued "
    "notes? check rev* *schrank* korpus tur(en)? schublade* fronten boden regal* kuche seite "
    "mobile pensil[ei] ant[ae] cassett[oi] ripian[oi] cucina pagina meubles? caissons? portes? "
    "tiroirs? etageres? cuisine muebles? armarios? puertas? cajon(es)? estantes? cocina portas? "
    "gavetas? cozinha szaf* drzwi szuflad* kuchnia strona шкаф* тумба корпус двер* ящик* полк* "
    "фасад* кухня страница"
)
_THICKNESS = re.compile(
    r"(?<![\d.,])\d{1,2}([.,]\d+)? ?(mm|мм|ga\b|oz\b)|\d ?gsm|\b\d{1,2}/(2|4|8|16|32)\b(?!/)"
)
# Headings of columns that hold neither the material nor the quantity, whatever their cells are.
ASIDE = _any(
    r"edg* band* lipping tape eb [lw] kante* umleimer* bord* chants? cantos? fita* "
    "oklei* obrze* кромк* hardware handles? paint* stain customer client room project job cabinet "
    "assembly drawing location address drill radius holes? groov* dado rabbet rebate "
    "offset margin hem overhang tolerance owner operator author by"
)
NO_COUNT = _any(
    "page level priority row line index unnamed year date week value profit area weight volume "
    "angle id no nr number ref code group stack [xyzdh] length width height perimeter"
)
SETTLED = _any("done complete* finished cut hold skip* used reserved sold storn* erledigt annul*")
# What a label, a title or a remark ends with if its pieces are not wanted.
UNWANTED = re.compile(
    r"(?i)\b((do not|don.?t|not to be|already) cut( yet)?|cancell?ed|deleted|obsolete|on hold)\W*$"
)
# How the words for a direction of the grain begin.
ALONG = re.compile("l$|l[ae]ng|l[ou]ng|along|compr|wzdl|вдоль")
ACROSS = re.compile("[wbq]$|wid|a?cross|breit|quer|trav|anch|w ?poprz|поперек")
_RAW = _any("raw master parent jumbo supply input")
_ALSO_PART = _any("plates? bins? slabs? planks? strips? web master")
_TOPIC = re.compile(rf"(?<![^\W\d_])(on hand|{_ANY_STOCK.pattern}|{PIECE.pattern}|{_RAW.pattern})")
REMARK = _any(
    "notes? comments? remarks? memo bemerkung* notiz* remarques? notas? obs* uwagi примеч*"
)


def split(text: str) -> list[str]:
    return re.findall(
        r"\d+(?:[.,/]\d+)?|[^\W\d_]+", folded(text[:200]).replace("on hand", "onhand")
    )


@lru_cache(maxsize=4096)
def _is(word: str, kinds: tuple[re.Pattern[str], ...]) -> bool:
    return any(kind.fullmatch(word) for kind in kinds)


def has(text: str, *kinds: re.Pattern[str]) -> bool:
    return any(_is(word, kinds) for word in split(text))


def without(text: str, *kinds: re.Pattern[str]) -> list[str]:
    return [word for word in split(text) if not _is(word, kinds)]


def _has_topic(text: str) -> bool:
    """The quick test, for long lists, of whether a text may speak of stock or pieces."""
    return bool(_TOPIC.search(folded(text[:200])))


@lru_cache(maxsize=4096)
def kind_of(text: str) -> str:
    """Say what a name such as "Stock sheets" stands for, if it says nothing else.

    "stock" and "offcut" leave no doubt, but a "sheet" may as well be a piece or a material.
    """
    if not _has_topic(text) or without(text, _ANY_STOCK, PIECE, _PADDING) or names_material(text):
        return ""
    kinds = {"stock": [ON_HAND], "offcut": [OFFCUT], "piece": [PIECE], "sheet": [SHEET, ROLL]}
    return next((kind for kind, patterns in kinds.items() if has(text, *patterns)), "")


def kind_of_title(title: str) -> str:
    """As `kind_of`, but any word for stock raises the doubt, and "other" is no material."""
    if re.search(r": *\w", title) and kind_of(title.partition(":")[0]) == "stock":
        return "sheet"  # "Stock: A" may be what the pieces below are cut from.
    if kind := kind_of(title):
        return kind
    if has(title, ON_HAND, OFFCUT) and not _THICKNESS.search(folded(title[:200])):
        return "sheet"
    return "other" if names_no_material(title) else ""


@lru_cache(maxsize=4096)
def materials_in(text: str) -> frozenset[str]:
    return frozenset(w for w in without(text, _NO_MATERIAL) if _is(w, (_MATERIAL, LOOK)))


@lru_cache(maxsize=4096)
def material_part(text: str, only: bool = False) -> str:
    """Return the material in a text such as "Doors: oak 18 mm"; with `only`, its known words."""
    if not only and not names_part(text):
        return text
    thickness = _THICKNESS.search(text.lower())
    known = [word.strip("()[],:;") for word in text.split() if materials_in(word)]
    codes = [] if only else re.findall(r"\b[A-Z]{1,2}\d{3,}\w*", text)
    return " ".join([*known, *codes, thickness[0] if thickness else ""]).strip()


def is_thickness(text: str) -> bool:
    """Whether a text is a thickness and at most a code, as "18mm MR" is."""
    return bool(_THICKNESS.match(folded(text[:200]))) and not re.search(r"[^\W\dA-Z]{3}", text)


def surely_material(text: str) -> bool:
    return any(not LOOK.fullmatch(word) for word in materials_in(text))


def names_material(title: str) -> bool:
    return bool(materials_in(title) or _THICKNESS.search(folded(title[:200])))


def may_name_stock(text: str) -> bool:
    if not _has_topic(text):
        return False
    raw = has(text, _RAW) and not without(text, _RAW, PIECE)
    return raw or (has(text, _ANY_STOCK) and not names_part(text))


def may_as_well_name_part(text: str) -> bool:
    """Whether a name with a word for stock is as likely a piece's, as "Cover sheet" is."""
    if has(text, ON_HAND, OFFCUT) or names_material(text):
        return False
    return bool(without(text, _ANY_STOCK, _RAW, PIECE, _PADDING)) or not without(
        text, _ALSO_PART, _PADDING
    )


def names_furniture(text: str) -> bool:
    return has(text, _NO_MATERIAL)


def names_part(text: str) -> bool:
    return has(text, _NO_MATERIAL, PIECE)


def names_something_else(heading: str) -> bool:
    return has(heading, ASIDE, REMARK, NO_COUNT, _NO_MATERIAL)


def names_no_material(title: str) -> bool:
    """Whether a title is known to be of something else, as "Wall cabinets" or "Page 2" are."""
    return not names_material(title) and (
        names_part(title) or len(without(title, _PADDING)) not in range(1, 6)
    )
