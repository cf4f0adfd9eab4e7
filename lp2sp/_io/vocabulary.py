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
    " pezzi pz piezas pzas unidades uds copie exemplaires nb nbre qt q | amount units parts off"
    " required needed st",
    "label": "label name partname etichetta nome bezeichnung benennung teilename designation nom"
    " libelle etiquette etiqueta denominacion denominazione | part piece item panel component"
    " pezzo parte elemento articolo teil bauteil element pieza | description desc descrizione"
    " beschreibung descripcion title | id ref reference mark tag code sku codice rif riferimento"
    " pos position artikel repere referencia codigo | index",
    "material": "material materials materialname mat materiale werkstoff materiau materiaux"
    " matiere | fabric species wood tessuto stoff tissu tela holzart",
    "thickness": "thickness thick thk spessore spess starke staerke dicke materialstarke"
    " epaisseur espesor grosor grueso | t sp ep",
    "rotate": "rotate rotation rotatable rot turn turnable ignoregrain ruota ruotare ruotabile"
    " rotazione girabile drehen drehbar drehung pivoter pivotable tourner rotar rotacion rotable"
    " girar giro girable",
    "grain": "grain graindirection hasgrain grained oriented fixed locked norotate norotation"
    " donotrotate lockrotation rotationlocked fixedorientation venatura vena sensovenatura"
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
    for name in ("".join(words), "".join(core), "".join(outside), unspaced * (len(unspaced) > 2)):
        if name in _RANKS:
            role, rank = _RANKS[name]
            if role in ("number", "serial") and len(words) > len(core):
                counts = re.search("pieces|parts|items|panels|pezzi|piezas|teile", " ".join(words))
                return ("quantity", 3) if counts else ("label", 9)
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


def size_order(heading: str) -> list[str]:
    """Return the roles in a heading such as "Size (L x W)"."""
    match = re.search(r"\b([a-z]+?) ?[x×] ?([a-z]+?)(\b|x)", folded(heading[:100]))
    roles = [_RANKS.get(word, ("", 0))[0] for word in match.groups()[:2]] if match else []
    return roles if tuple(roles) in SIZE_PAIRS or tuple(roles[::-1]) in SIZE_PAIRS else []
