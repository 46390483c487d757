"""Address registers: their layouts and packings, their place beside the map, and bad files."""

import gzip
import io
import json
import random
import zipfile

import pytest

from subtours import limits
from subtours.errors import InputError
from subtours.geocode.index import build
from subtours.geocode.registers import read
from subtours.geocode.registers.read import read_register
from subtours.geometry import Box
from tests.geocode.maps import Notes, at, metres_off, place, row

HEADER = "LON,LAT,NUMBER,STREET,UNIT,CITY,DISTRICT,REGION,POSTCODE,ID,HASH\n"
EVERYWHERE = Box(40, 0, 50, 20)
LAT, LON = at(20, 700)


def line(street, number, north, east, city="", postcode=""):
    lat, lon = at(north, east)
    return f"{lon:.7f},{lat:.7f},{number},{street},,{city},,,{postcode},,\n"


def feature(**properties):
    geometry = {"type": "Point", "coordinates": [LON, LAT]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


@pytest.fixture
def save(tmp_path):
    def save(content, name="register"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


CSV = HEADER + line("Rue de l'Église", "7 B", 20, 700, "Évry", "91000")
FEATURE = feature(number="7b", street="Rue de l'Église", unit="", city="Évry", postcode=91000)
COMMAS = f"{LON};{LAT}".replace(".", ",")
LAYOUTS = {
    "OpenAddresses": CSV,
    "with a title and Windows' line ends": f"Export\n\n{CSV}\n,,,\n".replace("\n", "\r\n"),
    "GeoJSON lines": f"{json.dumps(FEATURE)}\n\n{json.dumps(feature(street='Quai', number=None))}",
    "a GeoJSON sequence": f"\x1e{json.dumps(FEATURE, ensure_ascii=False)}\n",
    "a collection": json.dumps({"type": "FeatureCollection", "features": [FEATURE]}, indent=1),
    "a collection on one line": json.dumps({"type": "FeatureCollection", "features": [FEATURE]}),
    "France": (
        "id;numero;rep;nom_voie;code_postal;nom_commune;x;y;lon;lat\n"
        f"1;7;b;Rue de l'Église;91000;Évry;650000.1;6860000.2;{LON};{LAT}"
    ),
    "Belgium": (
        "EPSG:4326_lat,EPSG:4326_lon,house_number,municipality_name_fr,postcode,streetname_nl,"
        f"streetname_fr,status\n{LAT},{LON},7B,Évry,91000,Kerkstraat,Rue de l'Église,current\n"
        f"{LAT + 0.005},{LON},7B,Évry,91000,Kerkstraat,Rue de l'Église,retired"
    ),
    "decimal commas": (
        f"ODONIMO;CIVICO;ESPONENTE;COORD_X_COMUNE;COORD_Y_COMUNE\nR EGLISE;7.0;B;{COMMAS}"
    ),
    "a name in parts": (
        "NOM_TIPO_SEGLOGR\tNOM_SEGLOGR\tNUM_ENDERECO\tLATITUDE\tLONGITUDE\n"
        f'"RUE"\t"DE L EGLISE"\t7B\t{LAT}\t{LON}'
    ),
}
PACKINGS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "Windows": lambda text: text.encode("cp1252"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": lambda text: zipped(README="Terms " * 999, shapes=bytes(range(256)), data=text),
    "gzip in zip": lambda text: zipped(data=gzip.compress(text.encode()), meta='{"count": 1}'),
}


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_in_each_packing(land, find, save, layout, packing):
    land.street("Rue de l'Église", 0)
    register = save(PACKINGS[packing](LAYOUTS[layout]))
    found = find("7b rue de l'Eglise", "91000", "Evry", registers=[register])
    assert (found.status, found.match, found.street) == ("ok", "register", "Rue de l'Église")
    assert metres_off(found, 20, 700) < 1


def test_every_file_of_a_zip_and_every_register_counts(land, find, save):
    land.street("Ring", 0)
    tables = [HEADER + line("Ring", number, 10, 100 * number) for number in (1, 2, 3)]
    registers = [save(zipped(one=tables[0], two=tables[1]), "a.zip"), save(tables[2], "b.csv")]
    assert {find(f"Ring {n}", registers=registers).match for n in (1, 2, 3)} == {"register"}


def test_a_typographic_minus_and_padding(save):
    register = read_register(save(HEADER + "\u22128.5,41.3,7 ,Ring\0"), Box(41, -9, 42, -8))
    assert list(register.houses.values()) == [("Ring", "7", "", (), (41.3, -8.5))]


def test_accents_in_windows_code_page_after_a_long_plain_start(save):
    text = HEADER + line("Ring", 1, 0, 0) * 10_000 + line("Mühlweg", 1, 0, 0)
    houses = read_register(save(text.encode("cp1252")), EVERYWHERE).houses.values()
    assert [house.street for house in houses] == ["Ring", "Mühlweg"]


@pytest.mark.parametrize(("east", "status"), [(150, "ok"), (700, "review")])
def test_the_map_comes_first_and_a_register_that_disagrees_is_a_doubt(
    land, find, save, east, status
):
    land.street("Ring", 0, [2])
    found = find("Ring 2", registers=[save(HEADER + line("Ring", 2, 0, east))])
    assert (found.status, found.match, metres_off(found, -10, 20) < 1) == (status, "house", True)


def test_a_register_comes_before_a_line_of_numbers(land, find, save):
    ends = [land.house("Ring", 1, 0, 0), land.house("Ring", 9, 0, 900)]
    land.way(ends, addr__interpolation="odd")
    land.street("Ring", 0)
    found = find("Ring 5", registers=[save(HEADER + line("Ring", 5, 0, 100))])
    assert (found.status, found.match) == ("ok", "register")


def test_a_register_is_cut_to_the_roads_whether_they_have_names_or_not(land, find, save):
    land.way([land.node(0, 0), land.node(0, 1000)], highway="residential")
    register = save(HEADER + line("Ring", 2, 900, 0) + line("Ring", 2, 1100, 900))
    assert find("Ring 2", registers=[register]).status == "ok"


def test_its_towns_and_postcodes_decide_and_its_houses_are_neighbours(land, find, save):
    lines = HEADER
    for town, postcode, north in (("MURO TRF", "4745-100", 0), ("TROFA", "4785-200", 8000)):
        land.street("Rua da Fonte", north)
        lines += "".join(line("R FONTE", n, north, n, town, postcode) for n in (10, 90))
    lines += line("R FONTE", "", 0, 950, "MURO TRF", "4745-101")
    registers = [save(lines)]
    assert find("Rua da Fonte 10", registers=registers).status == "review"
    for cells in (("", "Muro"), ("4745", ""), ("4745-100", "Muro")):
        found = find("Rua da Fonte 10", *cells, registers=registers)
        assert (found.status, metres_off(found, 0, 10) < 1) == ("ok", True)
    assert metres_off(find("Rua da Fonte 50", "", "Trofa", registers=registers), 8000, 50) < 1
    assert metres_off(find("Rua da Fonte", "4745-101", registers=registers), 0, 950) < 1


def test_it_is_indexed_once_for_its_content(land, find, save, monkeypatch, empty_cache):
    land.street("Ring", 0)
    builds, real = [], build.build_index
    monkeypatch.setattr(build, "build_index", lambda *each: builds.append(each) or real(*each))
    for name, east, count in (("a", 100, 1), ("b", 100, 1), ("a", 900, 2)):
        found = find("Ring 2", registers=[save(HEADER + line("Ring", 2, 0, east), name)])
        assert (metres_off(found, 0, east) < 1, len(builds)) == (True, count)


@pytest.mark.parametrize(
    ("lines", "note"),
    [
        (line("Ring", 2, 50_000, 0), "has no address on the map. Check that"),
        (f"{LAT},{LON},2,Ring", "seem to be swapped"),
        (line("Ring", 2, 0, 0) + '"x,1\n' + line("", 2, 0, 0), "2 of the 3 lines"),
        (line("Ring", 2, 0, 0) + line("Ring, Nord", 4, 0, 0).replace("\n", "hash"), "1 of the 2"),
    ],
)
def test_what_is_amiss_is_said_on_every_run(land, tmp_path, save, lines, note):
    land.street("Ring", 0)
    extract, registers = land.save(tmp_path), [save(HEADER + lines)]
    for told in (Notes(), Notes()):
        place(extract, *[row("Ring 40")] * 9, registers=registers, progress=told)
        (only,) = told.notes
        assert note in only


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "has no addresses"),
        ("name,lat,lon\nA,47,9", 'no column for NUMBER or STREET among "name,lat,lon"'),
        (json.dumps(feature(pid="7")), "no column for NUMBER or STREET"),
        ('{"features": [', "is cut off"),
        ("x,y,number,street\n2600000,1200000,2,Ring", "2600000, 1200000, which is not in degrees"),
        (gzip.compress(CSV.encode())[:-20], "cut off or damaged"),
        (zipped(data=CSV)[:-20], "cut off or damaged"),
        (bytes(range(32)) * 9, "not a text file"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_named_with_its_fault(save, content, message):
    with pytest.raises(InputError) as error:
        read_register(save(content, "houses.dat"), EVERYWHERE)
    assert message in str(error.value)
    assert "houses.dat" in str(error.value)


def test_a_missing_file_is_named_with_its_key(land, find, tmp_path):
    with pytest.raises(InputError, match=r"geocoding\.registers: .*gone\.csv does not exist"):
        find("Ring 2", registers=[tmp_path / "gone.csv"])


@pytest.mark.parametrize(
    ("limit", "layout"), [("REGISTERED_HOUSES", "Belgium"), ("GEOJSON_BYTES", "a collection")]
)
def test_a_file_past_a_limit_is_refused(save, monkeypatch, limit, layout):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="more than"):
        read_register(save(LAYOUTS[layout]), EVERYWHERE)


def many_houses(count, flats=1):
    lines = (f"9.5,47.1,{number},Ring\n" for number in range(count) for _ in range(flats))
    return ("LON,LAT,NUMBER,STREET\n" + "".join(lines)).encode()


def test_a_register_past_the_limit_is_refused_without_holding_its_houses(save, monkeypatch):
    monkeypatch.setattr(read, "_COUNT_FIRST_HOUSES", 50)
    monkeypatch.setattr(read, "_HASHES_AT_ONCE", 700)
    monkeypatch.setattr(limits, "REGISTERED_HOUSES", 2_000)
    assert len(read_register(save(many_houses(2_000, flats=2)), EVERYWHERE).houses) == 2_000
    register = read.Register()
    monkeypatch.setattr(read, "Register", lambda: register)
    with pytest.raises(InputError, match="more than 2,000 addresses"):
        read_register(save(many_houses(2_001)), EVERYWHERE)
    assert len(register.houses) == 51


def test_a_damaged_file_is_read_or_refused(save):
    chance = random.Random(1)
    outcomes = set()
    for _ in range(600):
        pack = chance.choice(list(PACKINGS.values()))
        content = bytearray(pack(chance.choice(list(LAYOUTS.values()))))
        for _ in range(chance.randint(1, 3)):
            content[chance.randrange(len(content))] = chance.choice(b'\0\xff\xd8",;\n[{9e')
        try:
            houses = read_register(save(bytes(content)), EVERYWHERE).houses.values()
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert all(EVERYWHERE.holds(each.point) and each.street.encode() for each in houses)
    assert outcomes == {"read", "refused"}
