"""Hemispheres, headings, faulty rows and BADM in tables of places."""

import io

import openpyxl
import pytest

from oedcore import InputError
from oedcore.reading.blobs import Blob
from oedcore.reading.tables.places import read_places


def read(text, **options):
    return read_places(Blob("t.csv", text.encode()), **options)


def positions(text):
    places = read(text)
    return list(zip(places.lat.tolist(), places.lon.tolist(), strict=True))


@pytest.mark.parametrize(
    "header",
    [
        "Latitude S,Longitude W",
        "lat_s,lon_w",
        "LATS (S),LONW",
        "latS,lonWest",
        "South latitude,West longitude",
        "Lat [degS],Lon [degW]",
        "Lat (ºS),Lon (oW)",
        "Latitude in decimal degrees south,Longitude in decimal degrees west",
        "lat (positive south),lon (+W/-E)",
        "lat (north is negative),lon (E-)",
        "Latitude - S,Longitude - W",
        "°S,°W",
        "Latitud Sur,Longitud Oeste",
        "Latitud (°S),Longitud (°O)",
        "südliche Breite,westliche Länge",
        "Широта (ю.ш.),Долгота (з.д.)",
        "南纬,西经",
        "lat,lon\ndegrees_south,degrees_west",
        "lat,lon\n(°S),(°W)",
        "lat,lon\nS,W",
        "y,x\ndeg S,deg W",
        "lat,lon\nfloat,float\n°S,°W",
    ],
)
def test_hemispheres_in_headings_and_units(header):
    assert positions(f"{header}\n12.5,47.25") == [(-12.5, -47.25)]
    assert "read as degrees west" in " ".join(read(f"{header}\n12.5,47.25").notes)


@pytest.mark.parametrize(
    "header",
    [
        "Latitude (degrees),Longitude (degrees)",
        "lats,lons",
        "lat_degs,lon_degs",
        "Site's latitude,Site's longitude",
        "Latitude(s),Longitude(s)",
        "lat (d m s),lon (d m s)",
        "lat (dd mm ss.s),lon (dd mm ss.s)",
        "lat (W.G.S. 84),lon (W.G.S. 84)",
        "lat (o),lon (o)",
        "lat (N/S),lon (E/W)",
        "lat (N/S),lon (E/O)",
        "lat (+N/-S),lon (+E/-W)",
        "lat (S-),lon (-W)",
        "lat (negative south),lon (west is negative)",
        "lat (south = -),lon (- for west)",
        "lat (minus for south),lon (W < 0)",
        "Latitude N,Longitude E",
        "lat_z,lon_v",
        "lat (-90 to 90 N),lon (-180 to +180 E)",
        "lat (S neg.),lon (use - for W)",
        "lat (N),lon (E)\n-,°",
        "lat,lon\ns,-",
    ],
)
def test_headings_that_leave_the_signs_alone(header):
    assert positions(f"{header}\n12.5,47.25") == [(12.5, 47.25)]
    assert positions(f"{header}\n12.5,47.25\n-3,-4") == [(12.5, 47.25), (-3, -4)]


@pytest.mark.parametrize(
    "text",
    [
        "lat,N/S,lon,E/W\n12.5,S,47.25,W\n3,N,4,E",
        "NS,lat,EW,lon\ns,12.5,w,47.25\nn,3,e,4",
        "lat,lon,lat_dir,lon_dir\n12.5,47.25,South,West\n3,4,North,East",
        "lat,hemisphere,lon,hemisphere\n12.5,S,47.25,W\n3,N,4,E",
        "lat,lon,hemisphere\n12.5,47.25,SW\n3,4,NE",
        "lat,,lon,\n12.5,S,47.25,W\n3,N,4,E",
        "lat,lon,h1,h2\n12.5,47.25,S,W\n3,4,N,E",
        "lat,lon,lat_unit,lon_unit\n12.5,47.25,degS,degrees_west\n3,4,degN,degE",
        "lat,N/S,lon,E/W\n12.5,S,312.75,W\n3,N,4,E",
        "lat,a,lon,b\n12.5,S,47.25,W\n3,N,4,E",
        "GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef\n12.5,S,47.25,W\n3,N,4,E",
        "lat,lat sign,lon,lon sign\n12.5,-,47.25,-1\n3,+,4,1",
        "lat,N/S,lon,E/W\n-12.5,S,-47.25,W\n3,N,4,E",
        "lat,N/S,lon,E/O\n12.5,S,47.25,O\n3,N,4,E",
        "lat_deg,lat_min,lat_hem,lon_deg,lon_min,lon_hem\n12,30,S,47,15,W\n3,0,N,4,,E",
        "Lat,Min,Sec,Lon,Min,Sec\n-12,30,0,-47,15,0\n3,0,0,4,0,0",
        "lat,lon\n12.5 S,47.25 O\n3 N,4 E",
        "lat,lon\n12.5 S,47.25 W\n3 N,4 O",
        "lat,lon\n12.5 Sul,47.25°O\n3 N,4°L",
        "lat,lon\n12.5 Sud,47.25 Ouest\n3 Nord,4 Ost",
        "lat,lon\n12.5 Z,47.25 V\n3 N,4 Ö",
        "lat,lon\n12.5 ю.ш.,47.25 з.д.\n3 с.ш.,4 в.д.",
        "lat,lon\n12d30m0sS,47:15:00 W\n3º,4º",
        "lat,lon\n12-30-00S,47 deg 15 min west\n3o,4o",
        "site, lat, lon\na, 12 30 00 S, 47 15 00 W\nb, 3 00 00 N, 4 00 00 E",
        "lat S,lon W\n12.5,47.25\n3 N,4 E",
        "lat,lon,wind direction,activo\n-12.5,-47.25,E,N\n3,4,W,S",
    ],
)
def test_hemispheres_in_cells_and_in_columns_of_their_own(text):
    assert positions(text) == [(-12.5, -47.25), (3, 4)]


@pytest.mark.parametrize(("header", "lon"), [("Standort,Breite,Länge", 8.5), ("Nom,Latitude,Longitude", -8.5)])
def test_a_lone_o_goes_by_the_language_and_says_so(header, lon):
    places = read(f"{header}\na,47 N,8.5 O")
    assert places.lon.tolist() == [lon]
    assert "O was read as" in places.notes[0]


@pytest.mark.parametrize(
    ("text", "lon", "note"),
    [
        ("lat,lon W\n1,-8", -8, "negative too"),
        ("lat,lon,region\n1,8,West", 8, "'region' was not taken"),
        ("lat,lon,is_west\n1,8,true", 8, "'is_west' was not taken"),
        ("# Longitudes are in degrees west\nlat,lon\n1,8", 8, "were read as east"),
    ],
)
def test_doubts_about_a_hemisphere_are_told(text, lon, note):
    places = read(text)
    assert places.lon.tolist() == [lon]
    assert note in places.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n47 N,8.5 O", "Write E or W"),
        ("lat,lon (°O)\n47,8.5", "Write E or W"),
        ("lat,lon W\n1,8\n2,-9", "line 3.*already says west"),
        ("lat,lon\n1,-8 E", "contradicts"),
        ("lat,lon\n-84,35\n-85,36\n-86,33\n-93,31", "line 5.*swapped"),
        ("lat,lon\n1,x\n2,y\n3,4", "line 2"),
        ("lat,lon\n30-31,4", "not a position"),
    ],
)
def test_ambiguous_or_mostly_faulty_tables_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "row", ["44,-7125000", "4a.5,-71", "445,-71", "-121,44", "44 E,71 N", "44,#REF!", "44,5,-71,2"]
)
def test_one_faulty_row_is_left_out_and_named(row):
    places = read(f"name,lat,lon,status\nAsh,43,-70,open\nBirch,{row},open\nCedar,45,-72,closed")
    assert (places.names, places.status.closed.tolist()) == (["Ash", "Cedar"], [False, True])
    assert "Birch" in places.notes[0]
    assert "line 3" in places.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "net_domain_id,net_site_name,net_site_id,net_latitude,net_longitude\nD1,Ash Hill,ASH,43,-70",
        "pi_name,SITENAME,lat,lon\nSmith,ASH,43,-70",
        "AmeriFlux Site ID,lat,lon\nASH,43,-70",
        "country_name,tbl_name,tbl_lat,tbl_lon\nUSA,ASH,43,-70",
        "Estación,Latitud,Longitud\nASH,43,-70",
        "site,name_long,lat_gps,lon_gps\nASH,Ash Hill,43,-70",
        "site,long,lat_gps,lon_gps\nASH,Ash Hill,43,-70",
        "site,long_term_mean,lat_gps,lon_gps\nASH,12,43,-70",
        ",lat,lon\nASH,43,-70",
    ],
)
def test_names_and_coordinates_under_longer_headings(text):
    assert (read(text).names, positions(text)) == (["ASH"], [(43, -70)])


def test_the_way_that_a_slope_faces_is_no_hemisphere():
    assert positions("lat,slope,lon,aspect\n47,S,8,W") == [(47, 8)]


BADM = """SITE_ID,GROUP_ID,VARIABLE_GROUP,VARIABLE,DATAVALUE
ZZ-One,1,GRP_HEADER,SITE_NAME,Latitude Farm
ZZ-One,3,GRP_LOCATION,LOCATION_LAT,43.5
ZZ-One,2,GRP_LOCATION,LOCATION_LAT,40
ZZ-One,2,GRP_LOCATION,LOCATION_LONG,-60
ZZ-One,3,GRP_LOCATION,LOCATION_LONG,-70.5
ZZ-One,3,GRP_LOCATION,LOCATION_DATE_START,2015
ZZ-One,4,GRP_FLUX_MEASUREMENTS,FLUX_MEASUREMENTS_DATE_END,2010
ZZ-One,5,GRP_FLUX_MEASUREMENTS,FLUX_MEASUREMENTS_DATE_START,2015
ZZ-Two,6,GRP_LOCATION,LOCATION_LONG,12
ZZ-Two,6,GRP_LOCATION,LOCATION_LAT,-3
ZZ-Two,7,GRP_FLUX_MEASUREMENTS,FLUX_MEASUREMENTS_DATE_END,201206301200
ZZ-Nil,8,GRP_IGBP,IGBP,ENF"""


def test_badm_as_text_and_as_a_workbook():
    book = openpyxl.Workbook()
    for line in BADM.splitlines():
        book.active.append(line.split(","))
    book.save(workbook := io.BytesIO())
    for data in (BADM.encode(), BADM.replace(",", "\t").encode("utf-16"), workbook.getvalue()):
        places = read_places(Blob("bif", data))
        assert (places.names, places.status.closed.tolist()) == (["ZZ-One", "ZZ-Two"], [False, True])
        assert (places.lat.tolist(), places.lon.tolist()) == ([43.5, -3], [-70.5, 12])
        assert "more than one position for ZZ-One" in places.notes[0]
        assert "no position: ZZ-Nil" in places.notes[1]


def test_a_row_without_a_cost_is_reported():
    places = read("lat,lon,cost\n1,1,5\n2,2,\n3,3,TBD\n4,4,-9999\n5,5,7", with_costs=True)
    assert places.costs.tolist() == [5, *[float("inf")] * 3, 7]
    assert "4 ('TBD')" in places.notes[0]
