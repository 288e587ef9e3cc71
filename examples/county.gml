<?xml version="1.0" encoding="UTF-8"?>
<!-- Synthetic: a water pipe with its label, and two heights, in PL-2000 zone 7 and KRON86. -->
<gml:FeatureCollection gml:id="przyklad" xmlns:gml="http://www.opengis.net/gml/3.2"
    xmlns:xlink="http://www.w3.org/1999/xlink"
    xmlns:ges="geodezyjnaEwidencjaSieciUzbrojeniaTerenu:1.0">
  <gml:featureMember>
    <ges:GES_PrzewodWodociagowy gml:id="przewod-1">
      <ges:geometria>
        <gml:LineString gml:id="g-1" srsName="urn:ogc:def:crs:EPSG::2178">
          <gml:posList srsDimension="2">5787700.25 7500430.40 5787730.25 7500470.40</gml:posList>
        </gml:LineString>
      </ges:geometria>
      <ges:srednica>110</ges:srednica>
    </ges:GES_PrzewodWodociagowy>
  </gml:featureMember>
  <gml:featureMember>
    <ges:PrezentacjaGraficzna gml:id="etykieta-1">
      <ges:etykieta>
        <ges:Etykieta>
          <ges:geometria>
            <gml:Point gml:id="g-2" srsName="urn:ogc:def:crs:EPSG::2178">
              <gml:pos>5787715.25 7500450.40</gml:pos>
            </gml:Point>
          </ges:geometria>
          <ges:justyfikacja>5</ges:justyfikacja>
          <ges:katObrotu>0.643501</ges:katObrotu>
        </ges:Etykieta>
      </ges:etykieta>
      <ges:obiektPrzedstawiany xlink:href="przewod-1"/>
    </ges:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <ges:GES_Rzedna gml:id="rzedna-1">
      <ges:geometria>
        <gml:Point gml:id="g-3" srsName="urn:ogc:def:crs:EPSG::2178">
          <gml:pos>5787700.25 7500430.40</gml:pos>
        </gml:Point>
      </ges:geometria>
      <ges:rzednaGory>104.22</ges:rzednaGory>
      <ges:rzednaDolu>101.87</ges:rzednaDolu>
      <ges:rzednaObiektu xlink:href="przewod-1"/>
    </ges:GES_Rzedna>
  </gml:featureMember>
</gml:FeatureCollection>
