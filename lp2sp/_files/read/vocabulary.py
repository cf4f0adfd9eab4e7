"""What a column's heading means, in eight languages."""
# ruff: noqa: RUF001

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise

from .cells import Cell, folded, unit_named
from .words import OFFCUT, ON_HAND, ROLL, SHEET

# English, Italian, German, French, Spanish, Portuguese, Polish and Russian. Names after a bar yield
# to those before it.
_NAMES = {
    "width": "width wide wid wdth larghezza largh larg breite br largeur ancho anchura largura"
    " szerokość szer ширина шир | w b ш base across | x",
    "height": "height high hgt ht altezza alt hohe hoehe hauteur haut alto altura wysokość wys"
    " высота выс | h в along | y",
    "length": "length len lgth lenght lunghezza lungh lung lange laenge longueur long largo"
    " longitud comprimento comp compr długość dług dł длина дл | l д lg",
    "depth": "depth profondita prof tiefe profondeur fondo profundidad profundidade głębokość"
    " глубина",
    "size": "size sizes dimension dimensions dim dims misura misure dimensioni mass masse"
    " abmessung abmessungen grosse format formato taille medida medidas dimensiones tamano"
    " dimensões tamanho wymiar wymiary rozmiar размер размеры габариты",
    "quantity": "quantity quantities qty qnty quant copies demand quantita qta anzahl anz menge"
    " stuck stueck stuckzahl stueckzahl stk quantite qte cantidad cant ctd quantidade qtd qtde qde"
    " ilość количество колво кол | liczba sztuk szt шт штук count pcs pieces pezzi pz piezas pzas"
    " unidades uds copie exemplaires nb nbre qt q nos nooff noreqd norequired | amount units parts"
    " off required reqd needed st panels teile rolls rotoli rollen rouleaux rollos",
    "label": "label name partname etichetta nome bezeichnung benennung teilename designation nom"
    " libelle etiquette etiqueta denominacion denominazione names labels nazwa oznaczenie название"
    " наименование имя | peça formatka część деталь изделие part piece item panel component pezzo"
    " parte elemento articolo teil bauteil element pieza | description desc descrizione"
    " beschreibung descripcion descrição opis описание title | id ref reference mark tag code sku"
    " codice rif riferimento pos position artikel repere referencia codigo kod symbol код артикул"
    " обозначение позиция поз | index",
    "material": "material materials materialname mat matl mtl materiale werkstoff materiau"
    " materiaux matiere materiał materiaal materyal malzeme материал матеріал | fabric species wood"
    " tessuto stoff tissu tela holzart dekor decor декор tecido tkanina ткань порода essence"
    " essenza madera madeira timber lumber substrate",
    "thickness": "thickness thick thk spessore spess starke staerke dicke materialstarke epaisseur"
    " espesor grosor grueso espessura grubość grub толщина толщ dikte gauge gsm grammage caliper |"
    " t sp ep",
    "rotate": "rotate rotation rotatable rot turn turnable canberotated ruota ruotare ruotabile"
    " rotazione girabile drehen drehbar rotierbar drehung pivoter pivotable tourner rotar rotacion"
    " rotable girar giro girable rotação rotacionar obrót obracanie obracać поворот вращение"
    " вращать поворачивать",
    "grain": "grain graindirection hasgrain grained oriented fixed locked followgrain respectgrain"
    " fixedorientation venatura vena sensovenatura maserung faserrichtung maserrichtung"
    " maserungsrichtung fil sensfil veta sentidoveta orientation veio sentidoveio słoje usłojenie"
    " kieruneksłojów текстура волокна направлениеволокон",
    "enabled": "enabled enable active include included attivo abilitato aktiv aktiviert actif"
    " activo activado habilitado incluir ativo aktywny активно включить | use selected optimize"
    " optimise",
    "disabled": "disabled exclude excluded skip ignore escluso deaktiviert exclu excluido excluir"
    " pomiń исключить omit cancelled canceled deleted inactive",
    "unit": "unit uom um unita unitamisura einheit masseinheit unite unidad unidade jednostka jm"
    " ед едизм единица",
    "number": "n num number numero nombre",
    "serial": "no nr nro nummer lp пп noпп номер #",
    "kind": "type kind category class variant record rowtype typ art tipo rodzaj тип вид",
    "status": "status state done completed alreadycut tocut used erledigt stato statut"
    " estado статус",
    "stock width": "laize",
    "source": "finish paneltype ply holz legno bois cloth textile laminate quality güte"
    " colour color farbe colore couleur cor kolor цвет media medium paper glass vinyl"
    " film metal alloy grade core cutfrom madefrom source raw support supporto träger"
    " plywood",
    "kerf": "kerf sawkerf kerfwidth kerfsize bladekerf blade sawblade bladewidth bladethickness"
    " sawwidth sawthickness cutthickness schnittfuge schnittbreite sägeblatt sägeblattstärke lama"
    " spessorelama traitscie épaisseurlame espessuraserra rzaz пропил ширинапропила ширинареза",
    "trim": "trim edgetrim trimcut trimming besäumung refilo",
    "sets": "sets multiplier kits sätze комплектов",
}
_RANKS = {
    name: (role, rank)
    for role, names in _NAMES.items()
    for rank, group in enumerate(names.split("|"))
    for name in folded(group).split()
}
# Words that leave a heading's meaning as it is: "Part width", "Can rotate", "Nombre de pièces".
_FILLER = re.compile(
    "(part|piece|item|panel|pieza)s?|pezz[io]|teile?|pannello|panneau|pecas?"
    "|детал[иь]|деталеи|elementu|formatki|size|dim|dimensions?|rect|shape|geometry|of|do|da|the|in|en|de"
    "|du|del|di|la|can|may|allow|allowed|is|to|erlaubt|consentita|autorisee|permitida|permitir"
)
# Words that turn "Rotation" and "Grain" into each other: "Rotation locked", "Ignore grain".
_OPPOSITE = {
    "rotate": (
        "grain",
        "forbid|prohib|disa[bl]|lock|block|fixed|verbot|gesperrt|viet|blo[cq]|interd"
        "|proib|zakaz|запре",
    ),
    "grain": ("rotate", "ignor|free|frei|egal|liber|libre"),
}
_NOT = "not?|non|cannot|don|dont|never|without|nicht|keine?|ohne|senza|pas|sans|sin"
_NOT += "|nao|sem|nie|bez|не|без"
_CUT = "cut|cutting|raw|rough|taglio|zuschnitts?|roh|coupe|debit|brute?|corte"
_FINISHED = "final|finale|finished|finish|net|netto|finit[ao]|fertig|finie?"
# Words that leave a quantity the number to cut; "Qty in stock" and "Qty per sheet" are not it.
_WANTED = re.compile(
    r"need|req|total|tot$|order|want|each|ea$|pc|no$|nr$|num|make|gesamt|benotigt|bestell|richiest"
    r"|necess|pedid|command|roll|unit|во$|всего|общ|заказ|razem|[a-z]$|opti|defau|\d"
)
_PRICE = re.compile(
    r"costs?$|pri[cx]|prezz|\w*preis$|kosten|prec[io]|cout|cost[oe]|custo$|cena|koszt|цена|стоим"
    r"|(eur|usd|gbp|pln|chf)$"
)
_ALLOWANCE = re.compile(
    "expansion|oversize|allowance|bleed|zugabe|aufmass|naddatek|припуск|includeedgingthick"
)
_SWITCH = re.compile(
    r"(in|ex)clude\w?(in|from|for)?(the)?(optimi\w+|cut\w*|plan|nest\w*|list|layout|job|calc\w*)"
)
# The sizes that make a rectangle, each as (across, along), the likeliest first.
SIZE_PAIRS = [("width", "length"), ("width", "height"), ("length", "height")]
SIZE_PAIRS += [("width", "depth"), ("depth", "length"), ("depth", "height")]


def heading_unit(heading: Cell) -> str:
    """Return the unit in a heading such as "Width (mm)" or "width_in"."""
    words = _words(str(heading))
    # "Qty in stock" has no inches.
    words = [w for w, after in pairwise([*words, ""]) if w != "in" or not ON_HAND.fullmatch(after)]
    marks = re.findall(r"[\"”″]|\('\)", str(heading))
    return next(filter(None, map(unit_named, [*reversed(words), *marks])), "")


def is_cutting_size(heading: str) -> bool:
    return any(re.fullmatch(_CUT, word) for word in _words(heading))


def _words(heading: str) -> list[str]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", heading[:100])
    text = re.sub(r"\bq[.'’](?=t)", "q", folded(re.sub("[$€£]", " price ", spaced)))
    text = re.sub(
        rf"\b({_CUT}|{_FINISHED})(?=breite|la|hoh|mass|width|length|height)", r"\1 ", text
    )
    text = re.sub(r"\b(rollen|platten|bahn|lager|stock|sheet|roll|strip)(?=[a-z]{4})", r"\1 ", text)
    return re.findall(r"[^\W_]+|^#$", re.sub(r"(?<=th|ht)(?=[cm]m\b)", " ", text))


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> tuple[str, int] | None:
    """Return a heading's role and rank: a size to cut is best, and a finished size last."""
    heading = unicodedata.normalize("NFKC", heading[:100])
    words = [word for word in _words(heading) if not unit_named(word)]
    if other := _other_meaning(words):
        return other, 0
    shift = sum(bool(re.fullmatch(_FINISHED, w)) - bool(re.fullmatch(_CUT, w)) for w in words)
    words = [word for word in words if not re.fullmatch(f"{_CUT}|{_FINISHED}", word)]
    core = [word for word in words if not _FILLER.fullmatch(word)]
    outside = _words(re.sub(r"[(\[].*", "", heading[:100]))
    remarks = [w for w in core if w not in outside and _RANKS.get(w, " ")[0] != "quantity"]
    if _RANKS.get("".join(outside), " ")[0] == "quantity" and not all(map(_WANTED.match, remarks)):
        return "count", 0
    unspaced = re.sub("^(can|may|allow|is|part|piece|item|panel)", "", "".join(words))
    if turning := _negated(heading):
        return turning, 0
    for name in ("".join(words), "".join(core), "".join(outside), unspaced * (len(unspaced) > 2)):
        if name in _RANKS:
            role, rank = _RANKS[name]
            if role in ("number", "serial") and len(words) > len(core):
                plural = re.search("pieces|parts|items|panels|pezzi|piezas|teile", " ".join(words))
                if not plural:
                    return "label", 9
                # "No. of parts" counts them; of "Teile-Nr." only the cells can tell.
                return ("quantity", 3) if plural.start() else (role, 0)
            return role, 3 * rank + shift
    if len(size_order(heading)) >= 2:
        return "size", 0
    # "Qty needed" and "Material type", but not "Edge material" or "Total length".
    known = [_RANKS.get(word) for word in core]
    counts = [w for w in core if _RANKS.get(w) == ("quantity", 0) or w.startswith("quantit")]
    if counts:
        rest = [w for w in core if w not in counts and _RANKS.get(w, " ")[0] != "quantity"]
        return ("quantity", 12) if all(map(_WANTED.match, rest)) else ("count", 0)
    if known and known[0] in (("material", 0), ("rotate", 0), ("grain", 0)):
        return None if "angle" in core else (known[0][0], 12 + len(core))
    roles = [rank[0] if rank else "" for rank in known]
    if "material" in roles or sorted(roles) == ["kind", "source"]:
        return "source", 0
    return None


def role_of(heading: str) -> str:
    return (meaning_of(heading) or ("", 0))[0]


def _other_meaning(words: list[str]) -> str:
    """Return the role of a heading that speaks of the stock, a price or a setting."""
    joined = "".join(words)
    if any(map(_PRICE.match, words)) or joined in ("value", "rate"):
        return "cost"
    if joined == "cut":
        return "status"
    if _ALLOWANCE.search(joined):
        return "allowance"
    if switch := _SWITCH.fullmatch(joined):
        return "enabled" if switch[1] == "in" else "disabled"
    if joined in _RANKS:
        return _RANKS[joined][0] if _RANKS[joined][0] in ("kerf", "source") else ""
    roles = {_RANKS.get(word, " ")[0] for word in words}
    on_hand = any(ON_HAND.fullmatch(word) or OFFCUT.fullmatch(word) for word in words)
    on_hand |= "onhand" in joined
    stock = on_hand or any(SHEET.fullmatch(word) or ROLL.fullmatch(word) for word in words)
    if not (stock or roles & {"material", "source"}) or roles & {"rotate", "grain", "trim"}:
        return ""
    if len(words) <= 3 and "thickness" in roles and not any(w.startswith("edg") for w in words):
        return "thickness"
    for role in ("size", "width", "height", "length"):
        if role in roles and (stock or len(words) == 2):
            return f"stock {role}"
    if roles & {"quantity", "number"}:
        return "available" if on_hand else ""
    return "source" if stock and "material" not in roles else ""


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
