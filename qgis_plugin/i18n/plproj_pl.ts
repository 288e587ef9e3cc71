<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE TS>
<TS version="2.1" language="pl" sourcelanguage="en">
<context>
    <name>plproj</name>
    <message>
        <source>plproj needs Python {needed} or later, and this QGIS has Python {found}. Install a newer QGIS.</source>
        <translation>plproj wymaga Pythona w wersji {needed} lub nowszej, a ten QGIS ma Pythona {found}. Zainstaluj nowszą wersję programu QGIS.</translation>
    </message>
    <message>
        <source>plproj needs {libraries}, which the Python of this QGIS lacks. Add what is missing with the installer or the package manager that installed QGIS, and start QGIS again.</source>
        <translation>plproj wymaga bibliotek, których brakuje w Pythonie tego programu QGIS: {libraries}. Doinstaluj je instalatorem lub menedżerem pakietów, którym zainstalowano QGIS, i uruchom QGIS ponownie.</translation>
    </message>
    <message>
        <source>Pick the coordinates, the heights and the frame of each system. The source is filled in with what the input states. To convert heights, pick them on both sides.
The log gives each model, its accuracy and every assumption. Where it names a setting, look under Advanced Parameters.
In a script, SOURCE and TARGET are names such as PL-2000/7+KRON86.</source>
        <translation>Dla obu stron wybierz układ współrzędnych, układ wysokościowy i układ odniesienia. Układ pierwotny jest wypełniany na podstawie danych. Aby przeliczyć wysokości, wybierz je po obu stronach.
Plik zdarzeń podaje każdy użyty model, jego dokładność i wszystkie przyjęte założenia. Jeśli wymienia jakieś ustawienie, szukaj go w parametrach zaawansowanych.
W skrypcie SOURCE i TARGET to nazwy takie jak PL-2000/7+KRON86.</translation>
    </message>
    <message>
        <source>Converted: {converted}. Refused: {refused}. Nothing to convert: {carried}.</source>
        <translation>Przeliczono: {converted}. Odrzucono: {refused}. Nie wymagało przeliczenia: {carried}.</translation>
    </message>
    <message>
        <source>Accuracy of the whole transformation: {metres} m</source>
        <translation>Dokładność całej transformacji: {metres} m</translation>
    </message>
    <message>
        <source>reproject,transform,height,geoid,PL-2000,PL-1992,1965,KRON86,EVRF2007</source>
        <translation>przelicz,transformacja,układ,wysokość,rzędna,geoida,quasigeoida,PL-2000,PL-1992,1965,KRON86,EVRF2007</translation>
    </message>
    <message>
        <source>Source system</source>
        <translation>Układ pierwotny</translation>
    </message>
    <message>
        <source>Target system</source>
        <translation>Układ docelowy</translation>
    </message>
    <message>
        <source>Number converted</source>
        <translation>Liczba przeliczonych</translation>
    </message>
    <message>
        <source>Number refused</source>
        <translation>Liczba odrzuconych</translation>
    </message>
    <message>
        <source>The result is not complete. Refused: {refused}. The log gives the reasons.</source>
        <translation>Wynik jest niepełny. Odrzucono: {refused}. Przyczyny podaje plik zdarzeń.</translation>
    </message>
    <message>
        <source>Cancelled. There is no result.</source>
        <translation>Przerwano. Wynik nie powstał.</translation>
    </message>
    <message>
        <source>Step: {step}</source>
        <translation>Krok: {step}</translation>
    </message>
    <message>
        <source>Assumed: {what}</source>
        <translation>Założenie: {what}</translation>
    </message>
    <message>
        <source>Refused: {what}</source>
        <translation>Odrzucono: {what}</translation>
    </message>
    <message>
        <source>Warning: {what}</source>
        <translation>Ostrzeżenie: {what}</translation>
    </message>
    <message>
        <source>Convert a file (point list, GML)</source>
        <translation>Przelicz plik (wykaz współrzędnych, GML)</translation>
    </message>
    <message>
        <source>Converts a file as it is, and changes only its coordinates and heights: a point list, a county's GML, a GeoPackage, GeoJSON, a raster, or a ZIP of these. DXF, LAS, Shapefiles and workbooks need libraries that QGIS may lack; the log then says which.
The columns of a list are detected. If the log doubts them, set Columns, as in id,x,y,z, where x is north and - is any other column. Separate the names of height fields with commas.</source>
        <translation>Przelicza plik bez zmiany jego postaci, zmieniając tylko współrzędne i wysokości: wykaz współrzędnych, powiatowy plik GML, GeoPackage, GeoJSON, raster albo archiwum ZIP z takimi plikami. Pliki DXF, LAS, Shapefile i skoroszyty wymagają bibliotek, których QGIS może nie mieć; plik zdarzeń poda wtedy, których brakuje.
Kolumny wykazu są rozpoznawane automatycznie. Jeśli plik zdarzeń zgłasza wątpliwości, wypełnij pole Kolumny, np. id,x,y,z, gdzie x to współrzędna północna, a znak - oznacza każdą inną kolumnę. Nazwy pól z rzędnymi oddziel przecinkami.</translation>
    </message>
    <message>
        <source>Input file</source>
        <translation>Plik wejściowy</translation>
    </message>
    <message>
        <source>Show the result on the map</source>
        <translation>Pokaż wynik na mapie</translation>
    </message>
    <message>
        <source>Converted file</source>
        <translation>Przeliczony plik</translation>
    </message>
    <message>
        <source>Convert a layer</source>
        <translation>Przelicz warstwę</translation>
    </message>
    <message>
        <source>Converts a vector layer to another Polish system, with the Z of its vertices and the heights in the fields that you choose. Arcs, M values and other fields are kept.
A field is converted at the middle of its feature's extent. An empty value, or a marker of no data such as -9999, stays as it is. A feature outside the models is kept without its geometry and its heights, and the log names it.</source>
        <translation>Przelicza warstwę wektorową do innego polskiego układu, razem ze współrzędną Z wierzchołków i z rzędnymi w wybranych polach. Łuki, wartości M i pozostałe pola zostają zachowane.
Rzędna z pola jest przeliczana w środku zasięgu obiektu. Pusta wartość pozostaje pusta, a znacznik braku danych, np. -9999, się nie zmienia. Obiekt spoza zasięgu modeli zostaje w wyniku bez geometrii i rzędnych, a plik zdarzeń go wymienia.</translation>
    </message>
    <message>
        <source>Input layer</source>
        <translation>Warstwa wejściowa</translation>
    </message>
    <message>
        <source>Height fields</source>
        <translation>Pola z rzędnymi</translation>
    </message>
    <message>
        <source>Converted</source>
        <translation>Wynik przeliczenia</translation>
    </message>
    <message>
        <source>The result would replace the input. Write it somewhere else.</source>
        <translation>Wynik zastąpiłby dane wejściowe. Zapisz go w innym miejscu.</translation>
    </message>
    <message>
        <source>The field {name} now holds decimal numbers, to keep the shift.</source>
        <translation>Pole {name} zawiera teraz liczby dziesiętne, aby zachować poprawkę wysokości.</translation>
    </message>
    <message>
        <source>The file holds only {written} of the {count} features.</source>
        <translation>Plik zawiera tylko {written} z {count} obiektów.</translation>
    </message>
    <message>
        <source>This format does not record that the result is in {system}. A GeoPackage does.</source>
        <translation>Ten format nie zapisuje, że wynik jest w układzie {system}. Zapisuje to GeoPackage.</translation>
    </message>
    <message>
        <source>The layer's type is {layer}, but it holds a {geometry}, which QGIS would alter in writing it. Write to a temporary layer, or convert the layer's file with “Convert a file”.</source>
        <translation>Warstwa jest typu {layer}, ale zawiera geometrię {geometry}, którą QGIS zmieniłby przy zapisie. Zapisz wynik do warstwy tymczasowej albo przelicz plik tej warstwy algorytmem „Przelicz plik”.</translation>
    </message>
    <message>
        <source>The result could not be written: {cause}</source>
        <translation>Nie udało się zapisać wyniku: {cause}</translation>
    </message>
    <message>
        <source>Automatic</source>
        <translation>Automatycznie</translation>
    </message>
    <message>
        <source>Method</source>
        <translation>Metoda</translation>
    </message>
    <message>
        <source>Geoid for PL-EVRF2007-NH</source>
        <translation>Quasigeoida dla PL-EVRF2007-NH</translation>
    </message>
    <message>
        <source>Your own geoid (GeoTIFF or GTX)</source>
        <translation>Własny model quasigeoidy (GeoTIFF lub GTX)</translation>
    </message>
    <message>
        <source>Interpolation in PL-grid-001_2</source>
        <translation>Interpolacja w siatce PL-grid-001_2</translation>
    </message>
    <message>
        <source>Trust the source system over the input's own</source>
        <translation>Przyjmij układ pierwotny, choć dane podają inny</translation>
    </message>
    <message>
        <source>Refuse in place of assuming</source>
        <translation>Odmów, zamiast przyjmować założenia</translation>
    </message>
    <message>
        <source>Resampling</source>
        <translation>Metoda resamplingu</translation>
    </message>
    <message>
        <source>No field holds heights</source>
        <translation>Żadne pole nie zawiera rzędnych</translation>
    </message>
    <message>
        <source>Coordinate fields, in pairs</source>
        <translation>Pola ze współrzędnymi, parami</translation>
    </message>
    <message>
        <source>DXF layers whose texts are heights</source>
        <translation>Warstwy DXF, których teksty są rzędnymi</translation>
    </message>
    <message>
        <source>East first</source>
        <translation>Najpierw współrzędna wschodnia</translation>
    </message>
    <message>
        <source>Columns</source>
        <translation>Kolumny</translation>
    </message>
    <message>
        <source>Separator</source>
        <translation>Separator kolumn</translation>
    </message>
    <message>
        <source>Decimal mark</source>
        <translation>Separator dziesiętny</translation>
    </message>
    <message>
        <source>Encoding</source>
        <translation>Kodowanie</translation>
    </message>
    <message>
        <source>Sheet</source>
        <translation>Arkusz</translation>
    </message>
    <message>
        <source>Angles in the input</source>
        <translation>Zapis kątów w danych</translation>
    </message>
    <message>
        <source>Angles in the result</source>
        <translation>Zapis kątów w wyniku</translation>
    </message>
    <message>
        <source>A height of exactly 0</source>
        <translation>Wysokość równa dokładnie 0</translation>
    </message>
    <message>
        <source>Decimal places</source>
        <translation>Liczba miejsc po przecinku</translation>
    </message>
    <message>
        <source>Keep the old values, and add the results as new columns</source>
        <translation>Zachowaj pierwotne wartości, wyniki dopisz obok</translation>
    </message>
    <message>
        <source>No comment lines in the result</source>
        <translation>Bez wierszy komentarza w wyniku</translation>
    </message>
    <message>
        <source>best: the best installed model</source>
        <translation>best: najlepszy zainstalowany model</translation>
    </message>
    <message>
        <source>empirical: never fall back to a formula</source>
        <translation>empirical: empiryczna, tylko siatki</translation>
    </message>
    <message>
        <source>theoretical: the formulas, which are less accurate</source>
        <translation>theoretical: teoretyczna, mniej dokładna</translation>
    </message>
    <message>
        <source>idw: as in TRANSPOL</source>
        <translation>idw: jak w programie TRANSPOL</translation>
    </message>
    <message>
        <source>bilinear</source>
        <translation>biliniowa</translation>
    </message>
    <message>
        <source>nearest</source>
        <translation>najbliższy sąsiad</translation>
    </message>
    <message>
        <source>point</source>
        <translation>kropka</translation>
    </message>
    <message>
        <source>comma</source>
        <translation>przecinek</translation>
    </message>
    <message>
        <source>deg: degrees</source>
        <translation>deg: stopnie</translation>
    </message>
    <message>
        <source>dm: degrees and minutes</source>
        <translation>dm: stopnie i minuty</translation>
    </message>
    <message>
        <source>dms: degrees, minutes and seconds</source>
        <translation>dms: stopnie, minuty i sekundy</translation>
    </message>
    <message>
        <source>packed: DD.MMSS</source>
        <translation>packed: zapis DD.MMSS</translation>
    </message>
    <message>
        <source>grad: grads</source>
        <translation>grad: grady</translation>
    </message>
    <message>
        <source>height: it is a height</source>
        <translation>height: jest wysokością</translation>
    </message>
    <message>
        <source>empty: it stands for no height</source>
        <translation>empty: oznacza brak wysokości</translation>
    </message>
    <message>
        <source>Convert a terrain model or a scan</source>
        <translation>Przelicz NMT lub skan</translation>
    </message>
    <message>
        <source>Converts a raster to another Polish system. If the heights of the two systems differ, the cells are taken for heights and converted. If only the heights change, the cells stay where they are.
The input may be any raster file that QGIS opens. The result is a GeoTIFF, or an ESRI ASCII grid if the input is one. A cell outside the models becomes no data.</source>
        <translation>Przelicza raster do innego polskiego układu. Jeśli układy wysokościowe po obu stronach są różne, wartości komórek są traktowane jako wysokości i przeliczane. Gdy zmieniają się tylko wysokości, komórki pozostają na swoich miejscach.
Wejściem może być każdy plik rastrowy, który otwiera QGIS. Wynikiem jest GeoTIFF albo siatka ESRI ASCII, jeśli taki był plik wejściowy. Komórka spoza zasięgu modeli otrzymuje wartość „brak danych”.</translation>
    </message>
    <message>
        <source>The raster could not be read: {cause}</source>
        <translation>Nie udało się odczytać rastra: {cause}</translation>
    </message>
    <message>
        <source>This layer is not a file. Export it as a GeoTIFF, and convert that.</source>
        <translation>Ta warstwa nie jest plikiem. Wyeksportuj ją do formatu GeoTIFF i przelicz ten plik.</translation>
    </message>
    <message>
        <source>The additional no-data values in the layer's properties are not in its file, so those cells were converted like any other.</source>
        <translation>Dodatkowych wartości „brak danych” z właściwości warstwy nie ma w jej pliku, więc te komórki przeliczono tak jak pozostałe.</translation>
    </message>
    <message>
        <source>The result is written, but cannot be shown on the map.</source>
        <translation>Wynik zapisano, ale nie można go pokazać na mapie.</translation>
    </message>
    <message>
        <source>Polish system (plproj)</source>
        <translation>Polski układ (plproj)</translation>
    </message>
    <message>
        <source>A plproj name, such as PL-2000/7+KRON86</source>
        <translation>Nazwa układu w plproj, np. PL-2000/7+KRON86</translation>
    </message>
    <message>
        <source>Latitude and longitude (BL)</source>
        <translation>Geodezyjne (BL)</translation>
    </message>
    <message>
        <source>Geocentric (XYZ)</source>
        <translation>Geocentryczne (XYZ)</translation>
    </message>
    <message>
        <source>Choose a system…</source>
        <translation>Wybierz układ…</translation>
    </message>
    <message>
        <source>{system}, zone {zone}</source>
        <translation>{system}, strefa {zone}</translation>
    </message>
    <message>
        <source>{system}, the zone of each point</source>
        <translation>{system}, strefa według położenia punktu</translation>
    </message>
    <message>
        <source>Heights not stated</source>
        <translation>Wysokości nieokreślone</translation>
    </message>
    <message>
        <source>The same heights</source>
        <translation>Te same wysokości</translation>
    </message>
    <message>
        <source>Coordinate system</source>
        <translation>Układ współrzędnych</translation>
    </message>
    <message>
        <source>Height system</source>
        <translation>Układ wysokościowy</translation>
    </message>
    <message>
        <source>Reference frame</source>
        <translation>Układ odniesienia</translation>
    </message>
    <message>
        <source>Ellipsoidal heights (h)</source>
        <translation>Wysokości elipsoidalne (h)</translation>
    </message>
    <message>
        <source>This format needs the library {library}, which the Python of this QGIS lacks.</source>
        <translation>Ten format wymaga biblioteki {library}, której brakuje w Pythonie tego programu QGIS.</translation>
    </message>
    <message>
        <source>Add the file to the map, and convert it with “Convert a layer”.</source>
        <translation>Dodaj plik do mapy i przelicz go algorytmem „Przelicz warstwę”.</translation>
    </message>
    <message>
        <source>Save the sheet as CSV, and convert that to a CSV file.</source>
        <translation>Zapisz arkusz w formacie CSV i przelicz go do pliku CSV.</translation>
    </message>
    <message>
        <source>Add that library to the Python of QGIS and start QGIS again, or convert the file with plproj's command line, which is installed separately.</source>
        <translation>Doinstaluj tę bibliotekę do Pythona programu QGIS i uruchom QGIS ponownie albo przelicz plik poleceniem plproj, które instaluje się osobno.</translation>
    </message>
    <message>
        <source>Models…</source>
        <translation>Modele…</translation>
    </message>
    <message>
        <source>A model is damaged. Install it again.</source>
        <translation>Jeden z modeli jest uszkodzony. Zainstaluj go ponownie.</translation>
    </message>
    <message>
        <source>Heights and 1965 maps need the public models (3 MB).</source>
        <translation>Do przeliczania wysokości i map w układzie 1965 potrzebne są modele publiczne (3 MB).</translation>
    </message>
    <message>
        <source>Download</source>
        <translation>Pobierz</translation>
    </message>
    <message>
        <source>From a folder…</source>
        <translation>Z folderu…</translation>
    </message>
    <message>
        <source>Do not ask again</source>
        <translation>Nie pytaj ponownie</translation>
    </message>
    <message>
        <source>Cancelled. Nothing was changed.</source>
        <translation>Przerwano. Niczego nie zmieniono.</translation>
    </message>
    <message>
        <source>plproj: installing models</source>
        <translation>plproj: instalowanie modeli</translation>
    </message>
    <message>
        <source>plproj: models</source>
        <translation>plproj: modele</translation>
    </message>
    <message>
        <source>Cancel</source>
        <translation>Przerwij</translation>
    </message>
    <message>
        <source>Model</source>
        <translation>Model</translation>
    </message>
    <message>
        <source>Accuracy</source>
        <translation>Dokładność</translation>
    </message>
    <message>
        <source>State</source>
        <translation>Stan</translation>
    </message>
    <message>
        <source>Source</source>
        <translation>Źródło</translation>
    </message>
    <message>
        <source>Download the public models</source>
        <translation>Pobierz modele publiczne</translation>
    </message>
    <message>
        <source>Add official grids…</source>
        <translation>Dodaj siatki urzędowe…</translation>
    </message>
    <message>
        <source>Close</source>
        <translation>Zamknij</translation>
    </message>
    <message>
        <source>installed</source>
        <translation>zainstalowany</translation>
    </message>
    <message>
        <source>not installed</source>
        <translation>brak</translation>
    </message>
    <message>
        <source>damaged</source>
        <translation>uszkodzony</translation>
    </message>
    <message>
        <source>Folder with the source files</source>
        <translation>Folder z plikami źródłowymi</translation>
    </message>
    <message>
        <source>Data store: {folder}</source>
        <translation>Magazyn modeli: {folder}</translation>
    </message>
    <message>
        <source>public</source>
        <translation>publiczne</translation>
    </message>
    <message>
        <source>your official file</source>
        <translation>Twój plik urzędowy</translation>
    </message>
    <message>
        <source>Official grids</source>
        <translation>Siatki urzędowe</translation>
    </message>
    <message>
        <source>Not everything could be installed:</source>
        <translation>Nie wszystko udało się zainstalować:</translation>
    </message>
    <message>
        <source>a model is not installed</source>
        <translation>brak modelu</translation>
    </message>
    <message>
        <source>a model is damaged</source>
        <translation>model jest uszkodzony</translation>
    </message>
    <message>
        <source>outside the area</source>
        <translation>poza zasięgiem</translation>
    </message>
    <message>
        <source>QGIS converted the point from the map's system to WGS 84, which is taken as PL-ETRF2000. The accuracies leave that step out.</source>
        <translation>QGIS przeliczył punkt z układu mapy do WGS 84, który przyjęto za PL-ETRF2000. Podane dokładności nie obejmują tego kroku.</translation>
    </message>
    <message>
        <source>The map has no coordinate system. Set one for the project.</source>
        <translation>Mapa nie ma układu współrzędnych. Ustaw układ projektu.</translation>
    </message>
    <message>
        <source>WGS 84 is taken as PL-ETRF2000.</source>
        <translation>Układ WGS 84 przyjęto za PL-ETRF2000.</translation>
    </message>
    <message>
        <source>Several 1965 zones reach this place. Take the zone of your map sheet.</source>
        <translation>W tym miejscu możliwych jest kilka stref układu 1965. Wybierz strefę swojego arkusza mapy.</translation>
    </message>
    <message>
        <source>QGIS cannot convert this point to WGS 84.</source>
        <translation>QGIS nie potrafi przeliczyć tego punktu do układu WGS 84.</translation>
    </message>
    <message>
        <source>plproj: point</source>
        <translation>plproj: punkt</translation>
    </message>
    <message>
        <source>Click a point on the map.</source>
        <translation>Kliknij punkt na mapie.</translation>
    </message>
    <message>
        <source>Copy all</source>
        <translation>Kopiuj wszystko</translation>
    </message>
    <message>
        <source>Point in every system</source>
        <translation>Punkt we wszystkich układach</translation>
    </message>
    <message>
        <source>System</source>
        <translation>Układ</translation>
    </message>
    <message>
        <source>North (x, B)</source>
        <translation>Północ (x, B)</translation>
    </message>
    <message>
        <source>East (y, L)</source>
        <translation>Wschód (y, L)</translation>
    </message>
    <message>
        <source>Accuracy [m]</source>
        <translation>Dokładność [m]</translation>
    </message>
    <message>
        <source>Height model</source>
        <translation>Model wysokościowy</translation>
    </message>
    <message>
        <source>Value [m]</source>
        <translation>Wartość [m]</translation>
    </message>
    <message>
        <source>All the public models are installed already.</source>
        <translation>Wszystkie modele publiczne są już zainstalowane.</translation>
    </message>
    <message>
        <source>Quasigeoid PL-geoid2021 (EVRF2007)</source>
        <translation>Quasigeoida PL-geoid2021 (EVRF2007)</translation>
    </message>
    <message>
        <source>Quasigeoid PL-geoid-2011 (EVRF2007)</source>
        <translation>Quasigeoida PL-geoid-2011 (EVRF2007)</translation>
    </message>
    <message>
        <source>Quasigeoid PL-geoid-2011 (KRON86)</source>
        <translation>Quasigeoida PL-geoid-2011 (KRON86)</translation>
    </message>
    <message>
        <source>Height difference EVRF2007 − KRON86</source>
        <translation>Różnica wysokości EVRF2007 − KRON86</translation>
    </message>
    <message>
        <source>Installed: {models}.</source>
        <translation>Zainstalowano: {models}.</translation>
    </message>
    <message>
        <source>Global correction of 1965 zone {zone}</source>
        <translation>Korekta globalna strefy {zone} układu 1965</translation>
    </message>
    <message>
        <source>Models</source>
        <translation>Modele</translation>
    </message>
    <message>
        <source>Get the public models</source>
        <translation>Pobierz modele publiczne</translation>
    </message>
    <message>
        <source>Downloads GUGiK's three quasigeoids and the global corrections of the five 1965 zones (3 MB), checks their checksums, and installs them with the model of height differences between KRON86 and EVRF2007. The proxy settings of QGIS apply.
Without the internet, choose a folder that holds the eight source files. If one is missing, the log gives the address to fetch it from on another computer.
Run it once. A second run only mends damaged models. The plproj command uses the same data store.</source>
        <translation>Pobiera trzy modele quasigeoidy GUGiK i korekty globalne pięciu stref układu 1965 (3 MB), sprawdza ich sumy kontrolne i instaluje je razem z modelem różnic wysokości między układami KRON86 i EVRF2007. Korzysta z ustawień serwera proxy programu QGIS.
Bez dostępu do internetu wskaż folder z ośmioma plikami źródłowymi. Jeśli któregoś brakuje, plik zdarzeń poda adres, spod którego można go pobrać na innym komputerze.
Wystarczy uruchomić raz. Kolejne uruchomienie tylko naprawia uszkodzone modele. Polecenie plproj korzysta z tego samego magazynu modeli.</translation>
    </message>
    <message>
        <source>Add an official grid</source>
        <translation>Dodaj siatkę urzędową</translation>
    </message>
    <message>
        <source>Installs a model from your copy of an official file: a quasigeoid, gugik-evrf2007.txt, PL-grid-001_1, PL-grid-001_2, PL-grid-001_3 or the integrated grid of TRANSPOL. It may be text, ZIP, GZ, GeoTIFF or NTv2. Keep the file's own name, which helps to tell the quasigeoids apart.
The model replaces any earlier copy, and is used from then on wherever it is the best one. A damaged file is refused, and then nothing changes.</source>
        <translation>Instaluje model z Twojej kopii pliku urzędowego: quasigeoidy, gugik-evrf2007.txt, PL-grid-001_1, PL-grid-001_2, PL-grid-001_3 albo siatki zintegrowanej programu TRANSPOL. Może to być plik tekstowy, ZIP, GZ, GeoTIFF lub NTv2. Zachowaj oryginalną nazwę pliku, bo pomaga ona rozróżnić modele quasigeoidy.
Model zastępuje swoją wcześniejszą kopię i jest odtąd stosowany wszędzie tam, gdzie jest najlepszy. Uszkodzony plik zostaje odrzucony i wtedy nic się nie zmienia.</translation>
    </message>
    <message>
        <source>Data store</source>
        <translation>Magazyn modeli</translation>
    </message>
    <message>
        <source>In QGIS, run “Add an official grid” in the Toolbox, and choose the model there.</source>
        <translation>W programie QGIS uruchom algorytm „Dodaj siatkę urzędową” i wskaż w nim model.</translation>
    </message>
    <message>
        <source>Grid file</source>
        <translation>Plik siatki</translation>
    </message>
    <message>
        <source>Corrections for 1965 maps</source>
        <translation>Korekty dla map w układzie 1965</translation>
    </message>
    <message>
        <source>a correction for 1965 is not installed; get the public models.</source>
        <translation>brakuje korekty globalnej układu 1965; pobierz modele publiczne.</translation>
    </message>
    <message>
        <source>a model is damaged; install it again.</source>
        <translation>model jest uszkodzony; zainstaluj go ponownie.</translation>
    </message>
    <message>
        <source>This project and new ones now convert between 1965 and PL-2000 or PL-1992 with plproj's models.</source>
        <translation>Ten projekt i nowe projekty przeliczają teraz między układem 1965 a PL-2000 i PL-1992 według modeli plproj.</translation>
    </message>
    <message>
        <source>1965 maps now use the installed models.</source>
        <translation>Mapy w układzie 1965 korzystają teraz z zainstalowanych modeli.</translation>
    </message>
    <message>
        <source>The operations for 1965 maps were made for other models than you have now.</source>
        <translation>Transformacje dla map w układzie 1965 ustawiono dla innych modeli niż obecnie zainstalowane.</translation>
    </message>
    <message>
        <source>The earlier operations for 1965 maps are back.</source>
        <translation>Przywrócono wcześniejsze transformacje dla map w układzie 1965.</translation>
    </message>
    <message>
        <source>1965 maps may be about a metre off, or not be drawn: {cause}</source>
        <translation>Mapy w układzie 1965 mogą być przesunięte o około metr albo się nie wyświetlać: {cause}</translation>
    </message>
    <message>
        <source>This project shows 1965 maps without plproj's models.</source>
        <translation>Ten projekt wyświetla mapy w układzie 1965 bez korekt plproj.</translation>
    </message>
    <message>
        <source>{switch} (some pairs of systems only)</source>
        <translation>{switch} (tylko niektóre pary układów)</translation>
    </message>
    <message>
        <source>{switch} (this project only)</source>
        <translation>{switch} (tylko ten projekt)</translation>
    </message>
    <message>
        <source>{switch} (new projects only)</source>
        <translation>{switch} (tylko nowe projekty)</translation>
    </message>
    <message>
        <source>Update</source>
        <translation>Zaktualizuj</translation>
    </message>
    <message>
        <source>Between 1965 and {systems}, QGIS converts without plproj's models. They serve only PL-2000 and PL-1992.</source>
        <translation>Między układem 1965 a {systems} QGIS przelicza bez korekt plproj. Korekty obejmują tylko układy PL-2000 i PL-1992.</translation>
    </message>
    <message>
        <source>Nothing was changed: {cause}</source>
        <translation>Niczego nie zmieniono: {cause}</translation>
    </message>
    <message>
        <source>Turn on</source>
        <translation>Włącz</translation>
    </message>
    <message>
        <source>Tick “{field}”.</source>
        <translation>Zaznacz opcję „{field}”.</translation>
    </message>
    <message>
        <source>Untick “{field}”.</source>
        <translation>Odznacz opcję „{field}”.</translation>
    </message>
    <message>
        <source>Clear “{field}”.</source>
        <translation>Wyczyść pole „{field}”.</translation>
    </message>
    <message>
        <source>Set “{field}” to “{value}”.</source>
        <translation>W polu „{field}” podaj „{value}”.</translation>
    </message>
    <message>
        <source>“{entry}”</source>
        <translation>„{entry}”</translation>
    </message>
    <message>
        <source>Under “{field}”, choose {values}.</source>
        <translation>W polu „{field}” wybierz {values}.</translation>
    </message>
    <message>
        <source>Do one of these, whichever fits your data:</source>
        <translation>Wybierz rozwiązanie, które odpowiada Twoim danym:</translation>
    </message>
    <message>
        <source>If it fits your data, do this:</source>
        <translation>Jeśli odpowiada to Twoim danym, zrób tak:</translation>
    </message>
    <message>
        <source>Do so only if you are sure that the input is in the source system.</source>
        <translation>Zrób to tylko wtedy, gdy masz pewność, że dane są w układzie pierwotnym.</translation>
    </message>
    <message>
        <source>Choose that folder under “Folder with the source files”.</source>
        <translation>Wskaż ten folder w polu „Folder z plikami źródłowymi”.</translation>
    </message>
    <message>
        <source>Or press “From a folder…” here, and choose that folder.</source>
        <translation>Możesz też kliknąć tutaj „Z folderu…” i wskazać ten folder.</translation>
    </message>
    <message>
        <source>This model is not installed: {model}. See “Models…” in the plugin's menu.</source>
        <translation>Nie zainstalowano modelu: {model}. Wybierz „Modele…” z menu wtyczki.</translation>
    </message>
</context>
</TS>
