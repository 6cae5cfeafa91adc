"""Header names in Spanish, Portuguese, German and French: squashed, and without accents.

Each key has one text or more, the best first. Every such name is a guess, which a warning states.
"""


def _of(things: str, owners: str) -> str:
    """As in "código de cliente" and "nom du magasin"."""
    joints = ("", "de", "del", "dela", "do", "da", "du")
    names = [
        thing + joint + owner for thing in things.split() for joint in joints for owner in owners.split()
    ]
    return f" {' '.join(names)} "


_SHOPS = "cliente tienda loja sucursal magasin boutique client pointdevente puntodeventa"
_DELIVERY = "entrega pedido envio livraison commande"

RETAILER_NAMES = {
    "id": (
        "codigo kundennummer kundennr filialnummer filialnr" + _of("codigo code id", _SHOPS),
        f"{_SHOPS} kunde kundenname filiale" + _of("nombre nome nom", _SHOPS),
        "nombre nome nom",
    ),
    "latitude": ("latitud breitengrad geobreite",),
    "longitude": ("longitud langengrad laengengrad geolange",),
    "xy": ("coordenadas koordinaten coordonnees",),
    "opens": (
        "apertura abertura abre desde inicio offnung offnet von fruhestens ouverture debut"
        + _of("hora heure", "apertura abertura inicio debut douverture"),
    ),
    "closes": (
        "cierre fechamento cierra hasta ate fin fim schliessung schliesst bis spatestens fermeture"
        + _of("hora heure", "cierre fechamento fin fim fermeture"),
    ),
    "window": (
        "horario ventanahoraria franjahoraria zeitfenster lieferfenster offnungszeiten horaires creneau "
        "plagehoraire" + _of("ventana janela horario creneau", "entrega tiempo tempo livraison"),
    ),
    "service_hours": (
        "descarga servicezeit entladezeit standzeit dechargement"
        + _of("tiempo tempo temps duree", "servicio servico atendimento descarga service dechargement"),
    ),
    "demand": (
        "demanda demandadiaria bedarf tagesbedarf nachfrage demande demandejournaliere besoin",
        "cantidad quantidade qtd qtde menge liefermenge bestellmenge quantite qte",
        "peso pesototal gewicht gesamtgewicht poids poidstotal",
    ),
    "date": ("fecha data datum lieferdatum liefertag" + _of("fecha data date", _DELIVERY),),
    "unit": ("unidad unidade einheit unite",),
    "stock": (
        "inventario existencias estoque stockinicial estoqueinicial bestand lagerbestand stockinitial",
    ),
    "max_stock": ("stockmaximo inventariomaximo estoquemaximo maximalbestand hochstbestand stockmaximal",),
    "closed_days": ("diascerrado diasdecierre diasfechado ruhetag ruhetage joursdefermeture",),
}
VEHICLE_NAMES = {
    "name": (
        "tipo typ fahrzeugtyp" + _of("tipo type", "vehiculo veiculo vehicule camion caminhao"),
        "vehiculo veiculo fahrzeug vehicule camion caminhao modelo modell modele nome nom",
    ),
    "vehicles": (
        "cantidad quantidade qtd anzahl quantite disponibles disponiveis"
        + _of("numero nombre", "vehiculos veiculos vehicules"),
    ),
    "capacity": (
        "capacidad capacidade cargautil cargamaxima kapazitat nutzlast zuladung capacite chargeutile",
    ),
    "curb_weight": ("tara leergewicht poidsavide",),
    "dispatch_cost": ("costefijo costofijo custofixo fixkosten coutfixe",),
    "cost_per_km": ("costeporkm costoporkm custoporkm kostenprokm coutparkm",),
    "cost_per_hour": ("costeporhora costoporhora custoporhora kostenprostunde stundensatz couthoraire",),
    "max_hours": ("jornada schicht schichtdauer dureemax",),
}
