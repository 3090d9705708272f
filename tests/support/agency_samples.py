"""Small invented files in the agencies' formats."""

import io
from datetime import date, timedelta

import xlsxwriter

from fuelcast.sources.reading import read_download
from fuelcast.sources.types import Download

US, EAST = "EMM_EPMR_PTE_NUS_DPG", "EMM_EPMR_PTE_R10_DPG"
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905

FRED = (
    "observation_date,DSPI\n1959-01-01,999.5\n1959-02-01,\n1959-03-01,1234.5\n1959-04-01,1240.1\n"
)
GAS = "DATAFLOW,LAST UPDATE,freq,nrg_bal,siec,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n" + "".join(
    f"ESTAT:NRG_CB_GASM(1.0),03/04/24 23:00:00,M,IC_OBS,G3000,TJ_GCV,{row}\n"
    for row in ("AT,2024-01,4100.5,", "AT,2024-02,3900,p", "EL,2024-01,2000.25,", "NO,2024-01,7,")
)
DEGREE_DAYS = (
    "freq,unit,indic_nrg,geo\\TIME_PERIOD\t2024-01 \t2024-02 \t2024-03 \n"
    "M,NR,CDD,AT\t0.00 \t0.00 \t0.10 \n"
    "M,NR,HDD,AT\t610.50 bep\t: c\t400.25 \n"
    "M,NR,HDD,BE\t: \t380.75 \t300.00 e\n"
)
REVIEW = "MSN,YYYYMM,Value,Column_Order,Description,Unit\n" + "".join(
    f'{row},1,"Price, retail",Dollars per Gallon Including Taxes\n'
    for row in (
        "RUUCUUS,197513,Not Available",
        "RUUCUUS,197612,.7",
        "RUUCUUS,197613,.65",
        "RUUCUUS,197713,.68",
        "OTHERUS,197713,9",
    )
)
SEDS = (
    "Data_Status,State,MSN,2020,2021\n"
    "2021F,AK,MGTXP,5,6\n2021F,US,MGTXP,3000100.00,3100200.00\n2021F,US,TPOPP,330100,331200\n"
)
DRIVERS = "Year,Cohort,Sex,Drivers\n" + "".join(
    f"{year},{cohort},{sex},{count}\n"
    for year, old in (
        (1993, {"70+": 30, "70-74": "", "75-79": ""}),
        (1994, {"70-74": 25, "75-79": 15}),
    )
    for sex in ("Male", "Female")
    for cohort, count in {"20": 1, "21": 2, "20-24": 3, "25-29": '"1,000"', **old}.items()
)
VEHICLES = (
    "year,state,Auto,Bus,Truck,Motorcycle\n2019,Ohio,100,10,1,7\n2019,Ohio,,,,\n"
    "2019,Dist. of Col.,200,20,2,7\n2019,Puerto Rico,5,5,5,5\n"
    "2020,Ohio (2),300,30,3,7\n2020,District of Columbia,400,40,4,7\n"
)
ROADS = "Year,RoadMiles,LaneMiles\n2015,4100000,1\n2020,4200000,2\n"


def read(content, name="file", dataset=None):
    content = content.encode() if isinstance(content, str) else content
    (table,) = read_download(Download(content, name, name, dataset))
    return table


def workbook(sheets):
    content = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "mmm dd, yyyy"}
    with xlsxwriter.Workbook(content, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def petroleum(columns, days=None, frequency="Weekly", unit="Dollars per Gallon", title="Retail"):
    count = len(next(iter(columns.values())))
    days = days or [date(2024, 1, 1) + timedelta(weeks=week) for week in range(count)]
    contents = [["Workbook Contents"], [title], ["Data 1", "All", 2, frequency]]
    data = [
        ["Back to Contents", "Data 1: All"],
        ["Sourcekey", *columns],
        ["Date", *[f"Price (PADD 1) ({unit})"] * len(columns)],
        *zip(days, *columns.values(), strict=True),
    ]
    return workbook({"Contents": [*contents, ["Release Date:", "2/6/2024"]], "Data 1": data})


def outlook(edition="March 2020", price_id="MGRARUS", price_unit="cents", price=250.0, closed=""):
    def sheet(heading, series, value):
        return [
            ["Table of Contents", "Table"],
            ["", f"EIA  |  Short-Term Energy Outlook  - {edition}"],
            ["Forecast date:" * bool(closed), "", 2020, *[""] * 11, 2021],
            [closed, "", *MONTHS * 2],
            ["", "Crude Oil (dollars per barrel)"],
            ["", heading],
            [series, "Gasoline (b)", *[value] * 24],
        ]

    prices = sheet(f"Liquid Fuels ({price_unit} per gallon)", price_id, price)
    demand = sheet("Consumption (million barrels per day)", "MGTCPUSX", 9.25)
    return workbook({"Contents": [["Outlook"]], "2tab": prices, "4atab": demand})
