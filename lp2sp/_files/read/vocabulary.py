"""What a column's heading means, in five languages."""
# ruff: noqa: RUF001

import re
from functools import lru_cache

from .cells import Cell, folded, unit_named

# English, Italian, German, French, Spanish. Names after a bar yield to those before it.
_NAMES = {
    "width": "width wide wid wdth larghezza largh larg breite br largeur ancho anchura | w b base"
    " across | x",
    "height": "height high hgt ht altezza alt hohe hoehe hauteur haut alto altura | h along | y",
    "length": "length len lgth lenght lunghezza lungh lung lange laenge longueur long largo"
    " longitud | l lg",
    "depth": "depth profondita prof tiefe profondeur fondo profundidad",
    "size": "size sizes dimension dimensions dim dims misura misure dimensioni mass masse"
    " abmessung abmessungen grosse format formato taille medida medidas dimensiones tamano",
    "quantity": "quantity quantities qty qnty quant copies demand quantita qta anzahl anz menge"
    " stuck stueck stuckzahl stueckzahl stk quantite qte cantidad cant ctd | count pcs pieces"
    " pezzi pz piezas pzas unidades uds copie exemplaires nb nbre qt q nos nooff noreqd"
    " norequired | amount units parts off required reqd needed st panels teile rolls rotoli rollen"
    " rouleaux rollos",
    "label": "label name partname etichetta nome bezeichnung benennung teilename designation nom"
    " libelle etiquette etiqueta denominacion denominazione | part piece item panel component"
    " pezzo parte elemento articolo teil bauteil element pieza | description desc descrizione"
    " beschreibung descripcion title | id ref reference mark tag code sku codice rif riferimento"
    " pos position artikel repere referencia codigo | index",
    "material": "material materials materialname mat materiale werkstoff materiau materiaux"
    " matiere | fabric species wood tessuto stoff tissu tela holzart dekor decor",
    "thickness": "thickness thick thk spessore spess starke staerke dicke materialstarke"
    " epaisseur espesor grosor grueso | t sp ep",
    "rotate": "rotate rotation rotatable rot turn turnable canberotated ruota ruotare ruotabile"
    " rotazione girabile drehen drehbar rotierbar drehung pivoter pivotable tourner rotar"
    " rotacion rotable girar giro girable",
    "grain": "grain graindirection hasgrain grained oriented fixed locked followgrain"
    " respectgrain fixedorientation venatura vena sensovenatura"
    " maserung faserrichtung maserrichtung maserungsrichtung fil sensfil veta sentidoveta"
    " orientation",
    "enabled": "enabled enable active include included attivo abilitato aktiv aktiviert actif"
    " activo activado habilitado incluir",
    "disabled": "disabled exclude excluded skip ignore escluso deaktiviert exclu excluido",
    "unit": "unit uom um unita unitamisura einheit masseinheit unite unidad",
    "number": "n num number numero nombre",
    "serial": "no nr nro nummer #",
}
_RANKS = {
    name: (role, rank)
    for role, names in _NAMES.items()
    for rank, group in enumerate(names.split("|"))
    for name in group.split()
}
# Words that leave a heading's meaning as it is: "Part width", "Can rotate", "Nombre de pièces".
_FILLER = re.compile(
    "(part|piece|item|panel|pieza)s?|pezz[io]|teile?|pannello|panneau|size|dim|of|the|in|en|de|du"
    "|del|di|la|can|may|allow|allowed|is|to|erlaubt|consentita|autorisee|permitida|permitir"
)
# Words that turn "Rotation" and "Grain" into each other: "Rotation locked", "Ignore grain".
_OPPOSITE = {
    "rotate": (
        "grain",
        "forbid|prohib|disa[bl]|lock|block|fixed|verbot|gesperrt|viet|blo[cq]|interd",
    ),
    "grain": ("rotate", "ignor|free|frei|egal|liber|libre"),
}
_NOT = "not?|non|cannot|don|dont|never|without|nicht|keine?|ohne|senza|pas|sans|sin"
_CUT = "cut|cutting|raw|rough|taglio|zuschnitts?|roh|coupe|debit|brute?|corte"
_FINISHED = "final|finale|finished|finish|net|netto|finit[ao]|fertig|finie?"
# The sizes that make a rectangle, each as (across, along), the likeliest first.
SIZE_PAIRS = [("width", "length"), ("width", "height"), ("length", "height")]
SIZE_PAIRS += [("width", "depth"), ("depth", "length"), ("depth", "height")]


def heading_unit(heading: Cell) -> str:
    """Return the unit in a heading such as "Width (mm)" or "width_in"."""
    words = _words(str(heading))
    marks = re.findall(r"[\"”″]|\('\)", str(heading))
    return next(filter(None, map(unit_named, [*reversed(words), *marks])), "")


def _words(heading: str) -> list[str]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", heading[:100])
    text = re.sub(r"\bq[.'’](?=t)", "q", folded(spaced))
    text = re.sub(
        rf"\b({_CUT}|{_FINISHED})(?=breite|la|hoh|mass|width|length|height)", r"\1 ", text
    )
    return re.findall(r"[^\W_]+|^#$", re.sub(r"(?<=th|ht)(?=[cm]m\b)", " ", text))


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> tuple[str, int] | None:
    """Return a heading's role and rank: a size to cut is best, and a finished size last."""
    words = [word for word in _words(heading) if not unit_named(word)]
    shift = sum(bool(re.fullmatch(_FINISHED, w)) - bool(re.fullmatch(_CUT, w)) for w in words)
    words = [word for word in words if not re.fullmatch(f"{_CUT}|{_FINISHED}", word)]
    core = [word for word in words if not _FILLER.fullmatch(word)]
    outside = _words(re.sub(r"[(\[].*", "", heading[:100]))
    unspaced = re.sub("^(can|may|allow|is|part|piece|item|panel)", "", "".join(words))
    if turning := _negated(heading):
        return turning, 0
    for name in ("".join(words), "".join(core), "".join(outside), unspaced * (len(unspaced) > 2)):
        if name in _RANKS:
            role, rank = _RANKS[name]
            if role in ("number", "serial") and len(words) > len(core):
                counts = re.search("pieces|parts|items|panels|pezzi|piezas|teile", " ".join(words))
                if not counts:
                    return "label", 9
                # "No. of parts" counts them; of "Teile-Nr." only the cells can tell.
                return ("quantity", 3) if counts.start() else (role, 0)
            return role, 3 * rank + shift
    if len(size_order(heading)) >= 2:
        return "size", 0
    # "Qty needed" and "Material type", but not "Edge material" or "Total length".
    known = [_RANKS.get(word) for word in core]
    if ("quantity", 0) in known or any(word.startswith("quantit") for word in core):
        return "quantity", 12
    if known and known[0] in (("material", 0), ("rotate", 0), ("grain", 0)):
        about_more = re.search("cost|pri[cx]|prezzo|preis|preci|angle", " ".join(core))
        return None if about_more else (known[0][0], 12 + len(core))
    return None


def _negated(heading: str) -> str:
    """Return the role of a heading such as "Do not rotate", or "" for any other kind."""
    # The rest of "Rotate yes/no" or "Rotate (0 = no)" explains the cells, and negates nothing.
    legend = r"(?i)[(\[].*([=,/:\d]|\b(or|for|if)\b).*|\b(yes|s[iìí]|oui|ja|or)\b.*"
    words = _words(re.sub(legend, "", heading[:100]))
    if len(words) == 1:
        words = re.split("(?<=.)(?=rotat|grain|locked)", words[0])
    for role, (opposite, against) in _OPPOSITE.items():
        if any(_RANKS.get(word) == (role, 0) for word in words) and (
            count := sum(bool(re.match(f"({_NOT})$|{against}", word)) for word in words)
        ):
            return opposite if count % 2 else role
    return ""


def size_order(heading: str) -> list[str]:
    """Return the roles in a heading such as "Size (L x W)"."""
    text = re.sub(r" ?[(\[](mm|cm|m|in)[)\]]", "", folded(heading[:100]))
    for pair in re.findall(r"(?:\b|(?<=x))(?=([a-wyz]+) ?[x×*/] ?([a-wyz]+)(?:\b|x))", text):
        roles = [_RANKS.get(word, ("", 0))[0] for word in pair]
        if pair == ("l", "l"):
            return ["length", "width"] if heading.rfind("L") < heading.rfind("l") else []
        if tuple(roles) in SIZE_PAIRS or tuple(roles[::-1]) in SIZE_PAIRS:
            return roles
    return []
