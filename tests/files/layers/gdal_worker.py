"""Writes and reads layers with Debian's own GDAL: a line of JSON in, and a line out."""

import json
import sys

from osgeo import gdal, ogr, osr

DRIVERS = {"gpkg": "GPKG", "shp": "ESRI Shapefile", "geojson": "GeoJSON"}


def write(path, shape_type, fields, features):
    suffix, system = path.rpartition(".")[2], osr.SpatialReference()
    system.ImportFromEPSG(2180)
    options = [f"SHPT={shape_type}", "ENCODING=UTF-8"] if suffix == "shp" else []
    file = ogr.GetDriverByName(DRIVERS[suffix]).CreateDataSource(path)
    layer = file.CreateLayer("t", system, ogr.wkbUnknown, options)
    for name, kind in fields:
        field = ogr.FieldDefn(name, getattr(ogr, f"OFT{kind.replace('Boolean', 'Integer')}"))
        field.SetSubType(ogr.OFSTBoolean if kind == "Boolean" else ogr.OFSTNone)
        layer.CreateField(field)
    for shape, values in features:
        feature = ogr.Feature(layer.GetLayerDefn())
        if shape:
            feature.SetGeometry(ogr.CreateGeometryFromWkt(shape))
        for index, value in enumerate(values):
            if value is None:
                feature.SetFieldNull(index)
            else:
                feature.SetField(index, value)
        layer.CreateFeature(feature)


def read(path):
    file = gdal.OpenEx(path, open_options=["ADJUST_GEOM_TYPE=ALL_SHAPES"] * path.endswith("shp"))
    layer = file.GetLayer(0)
    fields = [
        [
            field.GetName(),
            "Boolean" if field.GetSubType() == ogr.OFSTBoolean else field.GetTypeName(),
        ]
        for field in layer.schema
    ]
    features = []
    for feature in layer:
        shape = feature.GetGeometryRef()
        values = [feature.GetField(index) for index in range(len(fields))]
        features.append([shape.ExportToIsoWkt() if shape is not None else None, values])
    return {"type": layer.GetGeomType(), "fields": fields, "features": features}


if __name__ == "__main__":
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(json.dumps({"write": write, "read": read}[name](*arguments)), flush=True)
