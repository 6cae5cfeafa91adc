"""Headers that are only guessed at, and when a guess gives way."""

import pytest
from sheet_files import one_amount, refusal, save, shop_values

import lcirp


@pytest.mark.parametrize(
    "header",
    [
        "STORE_CODE,STORE_LATITUDE,STORE_LONGITUDE,TOTAL_WEIGHT_KG",
        "配送点编号,配送点纬度,配送点经度,配送点需求量(kg)",
        "deliveryPointId,destLat,destLng,avgDailyDemandKg",
        "tbl.id,tbl.lat,tbl.lon,tbl.demand",
        "Pharmacy name,Latitude WGS84,Longitude WGS84,Order weight",
    ],
)
def test_a_known_word_with_a_prefix(tmp_path, header):
    text = (
        f"Zip code,{header},Weekly demand,Max weight,Old "
        "stock\n1,depot,45.76,4.84,,,,\n2,S1,45.9,4.7,60,1,2,3\n"
    )
    instance = lcirp.load(save(tmp_path, text))
    assert shop_values(instance, "latitude", "longitude", "demand", "stock") == [("S1", 45.9, 4.7, (60,), 0)]
    assert [column.key for column in instance.reading.columns[1:5]] == [
        "id",
        "latitude",
        "longitude",
        "demand",
    ]


def test_a_guess_gives_way_to_what_is_sure(tmp_path):
    text = "id,x,y,Store latitude,Store longitude,Weight\ndepot,0,0,52,5,\nA,3,4,53,6,9\n"
    instance = lcirp.load(save(tmp_path, text), settings={"retailer_defaults.demand": 60})
    assert shop_values(instance, "x", "latitude", "demand") == [("A", 3, None, (60,))]


@pytest.mark.parametrize(
    "header",
    [
        "id,x,y,demand,Time window,Time window",
        "id,x,y,demand,Time window,",
        "id,x,y,demand,Time window,Time window.1",
        "编号,坐标,,需求量,时间窗,时间窗",
    ],
)
def test_one_header_over_two_columns(tmp_path, header):
    instance = lcirp.load(save(tmp_path, f"{header}\ndepot,0,0,,5:00,18:00\nA,12,5,120,7:00,9:00\n"))
    assert shop_values(instance, "x", "y", "opens", "closes") == [("A", 12, 5, 7, 9)]


def test_two_whole_windows_are_not_one(tmp_path):
    assert "could each be window" in one_amount(
        tmp_path, "demand,Window,Window", "60,7-9,14-16", read=refusal
    )


@pytest.mark.parametrize(
    "header", ["Min stock", "Stock (min)", "SAFETY_STOCK_KG", "Store minimum inventory", "安全库存"]
)
def test_a_minimum_stock_is_not_the_stock(tmp_path, header):
    instance = one_amount(tmp_path, f"demand,{header}", "60,30")
    (note,) = instance.reading.notes
    assert instance.retailers[0].stock == 0
    assert "a minimum stock is not modelled" in note
    assert "min_fill_rate" in note
    assert "did you mean" not in note


@pytest.mark.parametrize(
    ("header", "depot"),
    [
        ("Cliente;Latitud;Longitud;Demanda (kg);Horario;Tiempo de servicio (min)", "Almacén"),
        ("Nome da loja;Latitude;Longitude;Quantidade;Janela de entrega;Tempo de descarga (min)", "Depósito"),
        ("Kunde;Breitengrad;Längengrad;Bedarf in kg;Zeitfenster;Entladezeit (Minuten)", "Lager"),
        ("Magasin;Latitude;Longitude;Poids en kg;Créneau;Temps de déchargement (mn)", "Dépôt"),
    ],
)
def test_headers_in_further_languages(tmp_path, header, depot):
    instance = lcirp.load(save(tmp_path, f"{header}\n{depot};45,7;4,8;;;\nA;45,9;4,7;62,5;7:00-9:00;15\n"))
    values = shop_values(instance, "latitude", "longitude", "demand", "closes", "service_hours")
    assert values == [("A", 45.9, 4.7, (62.5,), 9, 0.25)]


@pytest.mark.parametrize(
    "days", ["Lunes,Martes,Miércoles", "Montag,Dienstag,Mittwoch", "Quinta-feira,Sexta,Sábado"]
)
def test_weekdays_in_further_languages(tmp_path, days):
    assert one_amount(tmp_path, days, "10,20,30").retailers[0].demand == (10, 20, 30)


def test_a_foreign_header_gives_way_and_is_never_silent(tmp_path):
    instance = one_amount(tmp_path, "Order weight,Menge,Bestand", "60,7,30")
    assert shop_values(instance, "demand", "stock") == [("A", (60,), 30)]
    assert "'Bestand' is taken as stock" in " ".join(instance.reading.notes)


def test_an_ignored_column_of_numbers_has_its_own_line(tmp_path):
    instance = one_amount(tmp_path, "demand,Fridge capacity (kg),Phone,Zip", "60,200,5550101,1012")
    own, others = instance.reading.notes
    assert own.endswith("--column 'max_stock=Fridge capacity (kg)'")
    assert "ignored the columns 'Phone', 'Zip'" in others
