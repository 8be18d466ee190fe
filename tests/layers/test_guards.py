"""No file may make us read another path or an address. The only address is a server of our own."""

import json
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import pyogrio
import pytest

from pfgmap import InputError
from pfgmap.layers.crs import parse_crs
from tests.layers.conftest import said, three_fields
from tests.tables.test_read import saved, workbook

# A process of its own, because GDAL holds Python's lock while it waits for an answer.
SERVER = """
import http.server, sys
class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        open(sys.argv[1], "a").write(self.path)
        self.send_error(404)
    do_HEAD = do_GET
server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
print(server.server_port, flush=True)
server.serve_forever()
"""


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Give the server's address, and a function that tells what it has been asked for."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (log := tmp_path / "requests").touch()
    command = [sys.executable, "-c", SERVER, log]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        yield f"http://127.0.0.1:{int(process.stdout.readline())}", log.read_text
        process.kill()


@pytest.mark.parametrize("suffix", ["vrt", "gml", "geojson", "gpkg", "shp", "kml", "csv"])
def test_a_vrt_is_refused_under_any_name(empty, tmp_path, suffix):
    three_fields().to_file(tmp_path / "other.gpkg", layer="fields")
    source = f"<SrcDataSource>{tmp_path / 'other.gpkg'}</SrcDataSource>"
    layer = f'<OGRVRTLayer name="fields">{source}</OGRVRTLayer>'
    empty.add(f"fields.{suffix}", f"<OGRVRTDataSource>\n{layer}\n</OGRVRTDataSource>")
    assert ("VRT" if suffix != "csv" else "No row has a shape") in empty.faults()


def test_a_gdal_pipeline_is_refused(empty):
    pipeline = {
        "type": "gdal_streamed_alg",
        "command_line": "gdal vector pipeline ! read other.shp",
    }
    empty.add("fields.json", json.dumps(pipeline))
    assert "We do not follow those" in empty.faults()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("root", ["kml", "gpx", "gml"])
def test_xml_entities_are_refused(project, tmp_path, root, encoding):
    (other := tmp_path / "other.txt").write_text("private")
    doctype = f'<!DOCTYPE {root} [<!ENTITY x SYSTEM "{other.as_uri()}">]>'
    project.add(f"roosts.{root}", f"{doctype}<{root}><name>&x;</name></{root}>".encode(encoding))
    assert "XML entities" in project.faults()


def test_entities_in_a_workbook_are_refused(project, tmp_path):
    (plain := tmp_path / "plain.xlsx").write_bytes(saved(workbook(a=[["date"], [44102]])))
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(project.layers / "hunts.xlsx", "w") as new:
        for name in old.namelist():
            doctype = b'<!DOCTYPE worksheet [<!ENTITY x "y">]><worksheet'
            new.writestr(name, old.read(name).replace(b"<worksheet", doctype))
    assert "The workbook cannot be read" in project.faults()


@pytest.mark.parametrize("key", ["crs", "CRS", "\\u0063rs"])
def test_a_linked_crs_is_not_fetched(empty, server, key):
    address, requests = server
    link = json.dumps({"type": "link", "properties": {"href": f"{address}/crs"}})
    text = three_fields().to_crs(4326).to_json().replace("{", f'{{"{key}": {link}, ', 1)
    path = empty.add("fields.geojson", text)
    assert "gives its CRS as a link" in empty.faults()
    assert requests() == ""
    pyogrio.read_info(path)  # unguarded, GDAL does ask
    assert "/crs" in requests()


def test_the_addresses_in_a_gml_and_its_schema_are_not_followed(empty, server):
    address, requests = server
    path = empty.add("fields.gml", three_fields())
    schema = f"{address}/wfs?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=fields"
    text = path.read_text("utf-8").replace("fields.xsd", schema)
    text = text.replace("ogr:FeatureCollection", "wfs:FeatureCollection")
    spaces = 'xmlns:wfs="http://www.opengis.net/wfs" xmlns:xlink="http://www.w3.org/1999/xlink"'
    text = text.replace("xmlns:ogr=", f"{spaces} xmlns:ogr=")
    text = text.replace("<ogr:name>", f'<ogr:part xlink:href="{address}/part#a"/><ogr:name>')
    empty.add("fields.gml", text)
    include = f'<xs:include schemaLocation="{address}/more.xsd"/>'
    space = 'xmlns:xs="http://www.w3.org/2001/XMLSchema"'
    empty.add("fields.xsd", f"<xs:schema {space}>{include}</xs:schema>")
    assert len(empty.landscape().fields) == 3
    assert requests() == ""
    path.with_suffix(".xsd").unlink()
    pyogrio.read_info(path)  # unguarded, GDAL does ask
    assert "/wfs" in requests()


def test_the_links_in_a_kml_are_not_followed(project, server):
    address, requests = server
    link = f"<NetworkLink><Link><href>{address}/more.kml</href></Link></NetworkLink>"
    point = "<Point><coordinates>11.2,63.7</coordinates></Point>"
    mark = f"<Placemark><styleUrl>{address}/style.kml#a</styleUrl>{point}</Placemark>"
    project.add("roosts.kml", f"<kml><Document>{link}{mark}</Document></kml>")
    assert len(project.landscape().roosts) == 1
    assert requests() == ""
    assert "links to other files" in said(project.landscape())


def test_a_virtual_table_in_a_geopackage_is_refused(project):
    with closing(sqlite3.connect(project.layers / "fields.gpkg")) as database:
        database.execute("PRAGMA writable_schema = ON")
        sql = "CREATE VIRTUAL TABLE t USING VirtualText('other.csv')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 't', 't', 0, ?)", [sql])
        database.commit()
    assert "virtual table" in project.faults()


def test_a_crs_may_not_name_a_file():
    assert parse_crs("+proj=utm +zone=32 +ellps=GRS80") is not None
    assert parse_crs("+proj=utm +zone=32 +ellps=GRS80 +nadgrids=@other/grid.tif") is None


@pytest.mark.parametrize("name", ["../../out.shp", "..\\..\\out.shp", "{}/out.shp", "C:/out.shp"])
def test_a_zip_cannot_write_outside_its_folder(empty, tmp_path, monkeypatch, name):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with zipfile.ZipFile(empty.layers / "fields.zip", "w") as archive:
        archive.writestr(name.format(tmp_path), "x")
    with pytest.raises(InputError, match="points outside its own folder"):
        empty.landscape()
    assert list(tmp_path.iterdir()) == [empty.path]
