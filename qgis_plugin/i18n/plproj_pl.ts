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
        <translation>Folder modeli: {folder}</translation>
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
        <source>{system}, zone {zone}</source>
        <translation>{system}, strefa {zone}</translation>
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
        <source>In QGIS, choose the folder with these files in place of running that command.</source>
        <translation>W programie QGIS zamiast uruchamiać to polecenie, wskaż folder z tymi plikami.</translation>
    </message>
    <message>
        <source>Installed: {models}.</source>
        <translation>Zainstalowano: {models}.</translation>
    </message>
    <message>
        <source>Global correction of 1965 zone {zone}</source>
        <translation>Korekta globalna układu 1965, strefa {zone}</translation>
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
Wystarczy uruchomić raz. Kolejne uruchomienie tylko naprawia uszkodzone modele. Polecenie plproj korzysta z tego samego folderu modeli.</translation>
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
        <translation>Folder modeli</translation>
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
        <source>Nothing was changed: {cause}</source>
        <translation>Niczego nie zmieniono: {cause}</translation>
    </message>
    <message>
        <source>Turn on</source>
        <translation>Włącz</translation>
    </message>
</context>
</TS>
