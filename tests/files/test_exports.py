"""Tables as other programs write them: the right lives, or choices that lead there."""

from functools import partial

import pytest

from tests.support.files import has_units, leads_to, lives, table

# The table, its lives, and any options that only its owner can know.
EXPORTS = {
    "SAP notifications": (
        "Notification;Notifictn type;Equipment;Description;Malfunct. start;"
        "Malfunct.end;Breakdown;Breakdown dur.|"
        "10001;M2;20004411;Seal leak;10.01.2023;11.01.2023;X;24,00|"
        "10002;M2;20004411;Bearing;02.03.2023;05.03.2023;X;72,00|"
        "10003;M2;20004412;Noise;15.02.2023;16.02.2023;X;24,00|"
        "10004;M2;20004411;Seal leak;20.06.2023;22.06.2023;X;48,00|"
        "10005;M2;20004412;Trip;17.05.2023;18.05.2023;X;24,00",
        "50F 107F 90F",
    ),
    "SAP orders": (
        "Order;Order Type;Equipment;Basic start date;Total act.costs;System status|"
        "4000101;PM01;P-101;15.01.2023;1.200,00;TECO|"
        "4000102;PM02;P-101;20.04.2023;300,00;TECO|4000103;PM01;P-101;30.04.2023;950,50;TECO|"
        "4000104;PM01;P-102;11.02.2023;80,00;CLSD|4000105;PM01;P-102;30.08.2023;99,00;TECO",
        "95S 10F 200F",
    ),
    "SAP counter readings": (
        "Equipment;Measuring point;Date;Counter reading;Valuation code|"
        "E1;501;15.01.2023;4100;FAIL|E1;501;20.04.2023;8300;FAIL|E1;501;30.06.2023;10200;OK|"
        "E2;502;11.02.2023;5200;FAIL|E2;502;30.08.2023;7500;OK",
        "4100F 4200F 1900S 5200F 2300S",
    ),
    "Maximo work orders": (
        "WONUM,ASSETNUM,WORKTYPE,STATUS,REPORTDATE,ACTFINISH,ACTLABHRS,SITEID|"
        "1001,11430,CM,CLOSE,2023-01-10,2023-01-11,4,BEDFORD|"
        "1002,11430,PM,CLOSE,2023-03-02,2023-03-05,2,BEDFORD|"
        "1003,11430,EM,COMP,2023-06-20,2023-06-22,6,BEDFORD|"
        "1004,11450,CM,CLOSE,2023-02-15,2023-02-16,3,BEDFORD|"
        "1005,11450,CM,CLOSE,2023-05-17,2023-05-18,8,BEDFORD",
        "50S 107F 90F",
    ),
    "Oracle timestamps": (
        "ASSET_NUMBER,FAILURE_DATE|P1,15-JAN-23 12.00.00.000000 AM|"
        "P1,20-APR-23 12.00.00.000000 AM|P1,30-APR-23 12.00.00.000000 AM",
        "95F 10F",
    ),
    "AMOS aircraft hours": (
        "partno,serialno,ac_registr,tah_inst,tah_rem,unscheduled|3214,A11,JCA,21000,24400,Y|"
        "3214,A12,JCB,9000,13100,N|3214,A13,JCA,24400,25650,Y",
        "3400F 4100S 1250F",
    ),
    "dates that mean none": (
        "Equipment;Einbaudatum;Ausbaudatum|a;01.01.2023;21.01.2023|b;01.12.2023;00.00.0000|"
        "c;11.12.2023;31.12.9999",
        "20F 30S 20S",
        {"as_of": "2023-12-31"},
    ),
    "words in place of a date": (
        "Serial,Installed,Removed|a,2023-01-01,2023-01-11|b,2023-12-01,still running|"
        "c,2023-12-11,in service",
        "10F 30S 20S",
        {"as_of": "2023-12-31"},
    ),
    "French months": (
        "Repère;Date de pose;Date de dépose;Motif|a;1 janv. 2023;11 févr. 2023;Panne|"
        "b;1 mars 2023;31 août 2023;Préventif",
        "41F 183S",
    ),
    "German months": (
        "Teil;Einbau;Ausbau;Grund|a;01. Mär 2023;11. Mai 2023;Ausfall|"
        "b;01. Okt 2023;31. Dez 2023;Wartung",
        "71F 91S",
    ),
    "times of day in columns of their own": (
        "F=Failure E=Event,Date Occurred,Time Occurred,Date Restored,Time Restored,Level 1|"
        "F,2023-01-10,06:00,2023-01-11,06:00,Pump|F,2023-03-02,18:00,2023-03-05,06:00,Pump|"
        "F,2023-06-20,06:00,2023-06-22,06:00,Pump",
        "50.5F 107F",
    ),
    "a date and a time": (
        "Machine,Date,Time|M1,2023-01-15,06:00|M1,2023-01-20,18:00|M1,2023-01-22,18:00",
        "5.5F 2F",
    ),
    "names in the first row only": (
        "Truck,Odometer,Status|T1,41,F|,83,F|,102,S|T2,52,F|,75,S",
        "41F 42F 19S 52F 23S",
    ),
    "the same with dates": (
        "Asset,Failure date|P1,2023-01-15|,2023-04-20|P2,2023-02-11|,2023-08-30",
        "95F 200F",
    ),
    "names in either case": (
        "Asset,Failure date|P-1,2023-01-15|p-1,2023-04-20|P-1,2023-04-30|P-2,2023-02-11|"
        "P-2,2023-08-30",
        "95F 10F 200F",
    ),
    "a location on the asset": (
        "Truck,Location,Odometer|T1,LF,41000|T1,RF,52000|T1,LF,83000|T1,RF,83000",
        "41000F 52000F 42000F 31000F",
    ),
    "a material number": (
        "Equipment,Material,Posting date|P1,100234,2023-01-15|P1,100777,2023-02-11|"
        "P1,100234,2023-04-20|P1,100777,2023-08-30",
        "95F 200F 255S 123S",
        {"as_of": "2023-12-31"},
    ),
    "an asset that never failed": (
        "Asset,Commissioned,Failure date|P1,2023-01-01,2023-01-11|P1,2023-01-01,2023-01-31|"
        "P2,2023-02-01,2023-02-06|P3,2023-12-01,",
        "10F 20F 5F 334S 328S 30S",
        {"as_of": "2023-12-31"},
    ),
    "a removal and the next install": (
        "Tail,Removal date,Install date|N1,2023-01-10,2023-01-10|N1,2023-03-01,2023-03-01|"
        "N1,2023-06-20,2023-06-20",
        "50F 111F",
    ),
    "spans of running and failed": (
        "Pump,From,To,Status|P1,2023-01-01,2023-01-11,Running|"
        "P1,2023-01-11,2023-01-12,Failed|P1,2023-01-12,2023-02-11,Running|"
        "P1,2023-02-11,2023-02-13,Failed",
        "10F 30F",
    ),
    "a duration of each stop": (
        "Line,Stop date,Duration (min),Reason|L1,2023-01-10,1440,Breakdown|"
        "L1,2023-03-02,4320,Breakdown|L1,2023-06-20,2880,Breakdown",
        "50F 107F",
    ),
    "long stops and their lengths": (
        "Asset,Outage start,Outage end,Duration (days)|P1,2023-01-10,2023-01-20,10|"
        "P1,2023-03-02,2023-03-15,13|P1,2023-06-20,2023-06-29,9",
        "41F 97F",
    ),
    "stops of one machine": (
        "Date,Duration,Cause|2023-01-10,3,Seal|2023-03-02,5,Seal|2023-06-20,2,Seal",
        [(51, "F", "Seal"), (110, "F", "Seal")],
    ),
    "numbered failures": (
        "Failure number,Cumulative hours|1,41|2,83|3,102|4,160",
        "41F 42F 19F 58F",
    ),
    "C for corrective": (
        "Asset,Date,Type|P1,2023-01-15,C|P1,2023-04-20,P|P1,2023-04-30,C",
        "95S 10F",
    ),
    "inspected until found failed": (
        "Blade,Hours,Result|B1,100,OK|B1,200,OK|B1,300,Failed|B2,100,OK|B2,200,OK|B3,100,OK|"
        "B3,200,Failed",
        "200I300 200S 100I200",
    ),
    "dates of inspections": (
        "Unit,Installed,Last OK,Found failed|1,2023-01-01,2023-01-11,2023-01-21|"
        "2,2023-01-01,2023-01-31,|3,2023-01-01,2023-01-21,2023-01-31",
        "10I20 30S 20I30",
    ),
    "R's row names": (
        '"time" "status"|"1" 306 1|"2" 455 1|"3" 1010 0',
        "306F 455F 1010S",
    ),
    "WeibullR's open end": (
        "left,right,qty|0,6,5|6,19,16|19,-1,73",
        "0I6*5 6I19*16 19S*73",
    ),
    "an open start beside a status": (
        "start time,end time,count,censor|.,6,6,1|6,12,2,1|12,.,9,0",
        "0I6*6 6I12*2 12S*9",
    ),
    "unfailed units": (
        "Time (hours),Failures,Unfailed units|50,0,28|150,0,14|250,1,12|350,1,11",
        "50S*28 150S*14 250F 250S*12 350F 350S*11",
    ),
    "Stata's late entry": (
        "_t0,_t,_d|100,410,1|250,900,0|0,650,1",
        "410F@100 900S@250 650F",
    ),
    "codes of causes": (
        "Time Cycles,Cause Code,Group|11,1,A|2223,9,A|4329,9,B|3112,0,B|13403,0,A",
        "11F 2223F 4329F 3112S 13403S",
    ),
    "survivors alone": (
        "Hours,Number surviving|0,20|100,17|200,12|300,3",
        "0I100*3 100I200*5 200I300*9 300S*3",
    ),
    "tested and passed": (
        "Age (years),Tested,Passed|5,20,19|10,30,26|15,25,18",
        "0I5 5S*19 0I10*4 10S*26 0I15*7 15S*18",
    ),
    "lots with their own numbers at risk": (
        "Lot,Hours,At risk,Failures|A,100,20,3|A,200,17,5|B,100,30,1|B,200,29,2",
        "0I100*4 100I200*7 200S*39",
    ),
    "returns by lot and age": (
        "Lot,Shipped,Months in service,Returns|A,100,1,3|A,100,2,3|A,100,3,5|B,140,1,2|"
        "B,140,2,4|C,150,1,4",
        "0I1*9 1I2*7 2I3*5 1S*146 2S*134 3S*89",
    ),
    "returns by month of shipment and age": (
        "Ship date,Shipped,MIS,Returns|2023-01-01,100,1,3|2023-01-01,100,2,3|2023-02-01,140,1,2",
        "0I1*5 1I2*3 1S*138 2S*94",
    ),
    "a sample's size in each row": (
        "Hours,Failed,Sample|168,1,77|500,2,77|1000,4,77",
        "0I168 168I500*2 500I1000*4 1000S*70",
    ),
    "one sample read out three times": (
        "Hours,Tested,Failed|168,77,1|500,77,2|1000,77,4",
        "0I168 168I500*2 500I1000*4 1000S*70",
    ),
    "failures found at readouts": (
        "days,fail|186,5|606,16|902,12|1077,18",
        "0I186*5 186I606*16 606I902*12 902I1077*18",
    ),
    "counts of vehicles": (
        "Miles,Status,Vehicles|4100,F,21|6500,F,33|7000,S,25|10000,S,40",
        "4100F*21 6500F*33 7000S*25 10000S*40",
    ),
    "counts under No.": (
        "Hours,Status,No.|410,F,1|650,F,1|700,F,2|1000,S,40",
        "410F 650F 700F*2 1000S*40",
    ),
    "counts under No. that are all different": (
        "Hours,Status,No.|410,F,1|650,F,3|700,F,2|1000,S,40",
        "410F 650F*3 700F*2 1000S*40",
    ),
    "counts under Sample": (
        "Hours,Status,Sample|410,F,2|650,F,3|700,F,2|1000,S,9",
        "410F*2 650F*3 700F*2 1000S*9",
    ),
    "a meter from and to, by asset": (
        "Truck,From,To|T1,0,410|T2,0,520|T1,410,1000|T2,520,900",
        "410F 590F 520F 380F",
    ),
    "one meter from and to": ("From,To|0,410|410,1000|1000,1300", "410F 590F 300F"),
    "a fleet's meters, sorted": (
        "Truck,Hours|T1,410|T2,520|T1,1000|T2,1100|T1,1300|T2,1900",
        "410F 590F 300F 520F 580F 800F",
    ),
    "VAM's one system": ("Time,Type|410,-1|900,1|1300,-1|2100,0", "410F 490S 400F 800S"),
    "three unknown statuses": (
        "Hours,Zq|410,rikki|650,ehjä|700,rikki|900,myyty|950,ehjä",
        "410F 650S 700F 900S 950S",
    ),
    "SMRD's left truncation": (
        "hours,event,truntime,truntype|410,Failed,100,Left|900,Censored,20,Left|650,Failed,30,Left",
        "410F@100 900S@20 650F@30",
    ),
    "a remark on the survivors": (
        "Unit,Hours,Comment|1,410,|2,650,|3,1000,test stopped|4,1000,test stopped|5,820,",
        "410F 650F 820F 1000S*2",
    ),
    "one status and several reasons": (
        "S/N,TSI,Status,Removal type|a,410,OK,Unscheduled|b,900,OK,Scheduled|c,650,OK,Unscheduled",
        "410F 900S 650F",
    ),
    "no fault found": (
        "Hours,Cause|410,Leak|900,NFF|650,Wear",
        [(410, "F", "Leak"), (650, "F", "Wear"), (900, "S")],
    ),
    "no failure in German": (
        "Stunden;Ausfallart|410;Leck|900;kein Ausfall|650;Bruch",
        [(410, "F", "Leck"), (650, "F", "Bruch"), (900, "S")],
    ),
    "from and to on a meter": (
        "Tyre,From,To,Status|a,21000,42000,F|b,30500,69000,S|c,0,33000,F",
        "21000F 38500S 33000F",
    ),
    "from and to in years": (
        "Pipe,From,To|a,1965,2004|b,1971,2015|c,1980,2011",
        "39F 44F 31F",
    ),
    "two columns of years": (
        "Baujahr;Jahr;Zustand|1965;2004;defekt|1971;2023;intakt|1980;2011;defekt",
        "39F 52S 31F",
    ),
    "a chart of running totals": (
        "Build month,Volume,Cum 1 MIS,Cum 2 MIS,Cum 3 MIS|Jun-23,100,3,6,11|Jul-23,140,2,6,|"
        "Aug-23,150,4,,",
        "0I1*9 1I2*7 2I3*5 1S*146 2S*134 3S*89",
    ),
    "a chart in steps of three": (
        "Lot,Sold,3,6,9|A,100,3,3,5|B,140,2,4,|C,150,4,,",
        "0I3*9 3I6*7 6I9*5 3S*146 6S*134 9S*89",
    ),
    "quarters named by their months": (
        "Shipped in,Sold,2023-04,2023-07,2023-10|2023-01,100,3,3,5|2023-04,140,,2,4|"
        "2023-07,150,,,4",
        "0I3*9 3I6*7 6I9*5 3S*146 6S*134 9S*89",
    ),
    "quarters over a new year": (
        "Quarter,Sold,2023Q4,2024Q1,2024Q2|2023Q3,100,3,3,5|2023Q4,140,,2,4|2024Q1,150,,,4",
        "0I1*9 1I2*7 2I3*5 1S*146 2S*134 3S*89",
    ),
    "weeks over a new year": (
        "Week,Sold,2023-52,2024-01,2024-02|2023-51,100,3,3,5|2023-52,140,,2,4|2024-01,150,,,4",
        "0I1*9 1I2*7 2I3*5 1S*146 2S*134 3S*89",
    ),
    "months written as dates": (
        "Ship date,Qty,2/1/2023,3/1/2023,4/1/2023|1/1/2023,100,3,3,5|2/1/2023,140,,2,4|"
        "3/1/2023,150,,,4",
        "0I1*9 1I2*7 2I3*5 1S*146 2S*134 3S*89",
    ),
    "thousands shipped": (
        "Monat;Verkauft;Okt;Nov;Dez|Sep;1.000;3;3;5|Okt;1.400;;2;4|Nov;1.500;;;4",
        "0I1*9 1I2*7 2I3*5 1S*1496 2S*1394 3S*989",
    ),
    "a chart in Spanish": (
        "Mes;Vendidos;feb-23;mar-23;abr-23|ene-23;100;3;3;5|feb-23;140;;2;4|mar-23;150;;;4",
        "0I1*9 1I2*7 2I3*5 1S*146 2S*134 3S*89",
    ),
}


@pytest.mark.parametrize("export", EXPORTS.values(), ids=EXPORTS)
def test_an_export_gives_its_lives(export):
    content, expected, *options = export
    expected = lives(expected) if isinstance(expected, str) else sorted(expected)
    assert leads_to(table(content), partial(has_units, expected), **dict(*options))
