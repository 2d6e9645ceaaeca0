"""The words for units, in the languages that tables come in, and the words beside them that are no units.

Case and accents do not matter. Chinese, Japanese and Korean words follow the European ones.
"""

from __future__ import annotations

_METRE = "meter meters metre metres metro metros metri metern метр метра метры метров метрах"


def _metric(prefixes: str) -> str:
    return " ".join(prefix + word for prefix in prefixes.split() for word in _METRE.split())


# Each is keyed by its size: in metres, seconds, and so on.
LENGTHS = {
    "1": f"m м {_METRE} mtr mts masl mamsl mbsl msnm mslm 米 公尺 メートル 미터",
    "1/10": f"dm дм {_metric('deci dezi desi деци')} 分米",
    "1/100": f"cm cms см {_metric('centi zenti santi санти')} 厘米 釐米 公分 センチ センチメートル 센티미터",
    "1/1000": f"mm мм {_metric('milli mili милли')} 毫米 公厘 公釐 ミリ ミリメートル 밀리미터",
    "1e-6": f"um μm мкм micron microns {_metric('micro mikro микро')} 微米 マイクロメートル",
    "1e-9": f"nm {_metric('nano')} 纳米",
    "1000": f"km kms км {_metric('kilo quilo chilo кило')} 千米 公里 キロ キロメートル 킬로미터",
    "0.3048": "ft foot feet ift pie pies pied pieds fuss piede piedi pe pes fit ayak фут фута футы футов футах "
    "英尺 呎 フィート",
    "1200/3937": "usft ftus sft",
    "0.0254": "in inch inches pulgada pulgadas pulg pouce pouces zoll pollice pollici polegada polegadas inc дюйм "
    'дюйма дюймы дюймов 英寸 吋 インチ "',
    "0.9144": "yd yds yard yards yarda yardas iarde jarda jardas ярд ярды ярдов 码 ヤード",
    "1609.344": "mi mile miles milla millas meile meilen miglio miglia milha milhas миля мили миль 英里 マイル",
    "1852": "nmi",
}
SECONDS = {
    "1/1000": "ms msec millisecond milliseconds мс 毫秒 ミリ秒",
    "1": "s sec secs second seconds seg segundo segundos seconde secondes sek sekunde sekunden secondo secondi sn "
    "saniye с сек секунда секунды секунд 秒 초",
    "60": "min mins minute minutes minuto minutos minuten minuti dakika мин минута минуты минут 分 分钟",
    "3600": "h hr hrs hour hours hora horas heure heures stunde stunden ora ore saat ч час часа часы часов 小时 時間",
    "86400": "d day days dia dias jour jours tag tage tagen giorno giorni gun сут сутки суток день дня дни дней 天 日",
    "604800": "wk week weeks semana semanas semaine semaines woche wochen settimana settimane hafta недель 周 週",
    "2629800": "mo month months mes meses mois monat monate mese mesi ay мес месяц месяца месяцев 月",
}
YEARS = {
    "1": "a y yr yrs year years annum ybp ano anos an ans annee annees j jahr jahre jahren anno anni yil yilda sene "
    "г год года году годы лет 年 년",
    "10": "decade decades",
    "100": "century centuries",
    "1000": "ka ky kyr kyrs kyear kyears kiloyear kiloyears kabp millennium millennia 千年",
    "1e4": "万年 萬年",
    "1e6": "ma my myr myrs mya 百万年 百萬年",
    "1e9": "ga gyr",
}
DEGREES = {
    "1": "° deg degs degree degrees dd grado grados degre degres grad gradi grau graus derece град градус градуса "
    "градусы градусов градусах 度 도",
    "1/60": "arcmin arcminute arcminutes",
    "1/3600": "arcsec arcsecond arcseconds",
    "1/3600000": "mas",
    "0.9": "gon gons grads gradian gradians",
}
RADIANS = {
    "1": "rad rads radian radians radianes radiant radiante radianti radiano radianos radyan рад радиан радианы "
    "弧度 ラジアン",
    "1e-3": "mrad milliradian milliradians",
    "1e-6": "urad μrad microrad microradian microradians",
    "1e-9": "nrad nanorad nanoradian nanoradians",
}
KILOGRAMS = {
    "1/1000": "g gr gm gram grams gramo gramos gramm gramme grammes grammi г 克",
    "1": "kg кг kilogram kilograms 千克",
    "1000": "t mg tonne tonnes т",
    "0.45359237": "lb lbs",
}
NEWTONS = {"1": "n newton newtons н 牛 牛顿 ニュートン", "1e-5": "dyn dyne dynes dina dinas дин дина 达因 ダイン"}
PASCALS = {
    "1": "pa pascal pascals па 帕",
    "1000": "kpa kilopascal kilopascals кпа 千帕",
    "1e6": "mpa megapascal megapascals мпа 兆帕",
    "1e9": "gpa gigapascal gigapascals гпа 吉帕",
    "1e5": "bar bars бар",
    "1e8": "kbar kilobar kilobars кбар",
    "6894.757293": "psi",
}
PASCAL_SECONDS = {"1/10": "poise пуаз"}
STRAINS = {
    "1": "strain ε",
    "1/100": "% percent",
    "1e-6": "microstrain microstrains μstrain ustrain μstr ustr με ppm 微应变",
    "1e-9": "nanostrain nanostrains nstrain nstr nε ppb 纳应变",
}
MULTIPLES = {
    "1/1000": "thousandths",
    "1/100": "hundredths",
    "1/10": "tenths",
    "10": "tens",
    "100": "hundreds",
    "1000": "thousand thousands mil mille milliers tausend migliaia milhares bin тыс тысяч",
    "1e6": "million millions millones millionen mio milioni milhoes milyon млн",
}

# These are also ordinary words or initials, and alone they never make a name an error.
AMBIGUOUS = 'a an ay d dd g gm gr gun h hr in inc j ma mas mg mi min mo ms my n ora ore pa pe pie fit s se sn t tag y "'
AMBIGUOUS += " г н с т ч мин second strain ε ga dia mes sec seg grad 分 日 月"
AMBIGUOUS_SUFFIXES = "s ms sec in ma mi pa"  # those of them that count without brackets
PER = "per por par pro al all ao в за 每 毎"
IN = "in en em в"

# Units that are not converted, because they are rare or come in several sizes
REFUSED = (
    "furlong fathom chain link rod perch league cubit smoot parsec lightyear angstrom hand span pace step stadia vara "
    "braza brasse toise legua lieue klafter elle braccio arshin verst shaku ken chi zhang li knot pixel px cell fringe "
    "cycle count dn сажень сажени аршин верста версты вершок 尺 寸 丈 里 間 像素"
)
# What people put in brackets that is no unit. Adjectives and participles are told by their endings.
REMARKS = (
    "best pref mean avg average median mode min max low lo high hi lower upper plus minus err error errors sigma sig "
    "σ sd std stdev se rms unc uncertainty ci conf confidence range value estimate est approx obs calc pred res model "
    "fit raw net total sum abs rel ref true new old orig input output data field lab map lidar uav drone sfm dem dtm "
    "dsm gps gnss insar sar los tape survey photo image east north up down west south e n u w s x y z ew ns ud h v "
    "left right dip strike slip rake throw heave offset scarp fault channel stream terrace riser ridge fan road fence "
    "top bottom base depth height length width centre center upper deep shallow main major minor peak pre post before "
    "after start end first last asc desc asl amsl bsl msl agl bp cal ad bc ce bce utc gmt utm wgs itrf igs lon lat "
    "ellipsoid geoid plate eurasia nubia arabia india africa pacific frame surface ground crust mantle bulk shear "
    "rate velocity long short term holocene quaternary note notes none unitless dimensionless unknown float double "
    "dec ddeg geo int number num real text away toward towards yes no other this all "
    "auto smooth tot cum horiz hor vert lateral nnr avg med mid abs adj corr diff delta norm perp par rot azimuth az "
    "trench outcrop gully river moraine shoreline wall creep coseis event epoch site point line area zone block plane "
    "grid mesh layer source target author paper study guess initial prior posterior bound bounds limit limits gross "
    "full half single multi both each one two good bad poor fair clean filter mask trend fix free chosen given "
    "europe china america australia anatolia sunda amur nazca cocos caribbean antarctica somalia iberia adria tibet "
    "mejor medio media minimo maximo meilleur moyen moyenne mittel mittelwert migliore melhor ortalama este norte nord "
    "ost ouest oeste sur sud erreur fehler errore erro hata "
    "среднее макс ошибка 最佳 最大 最小 平均 误差 誤差 东 北 東 水平 垂直"
)
REMARK_ENDINGS = "ed al ic ive ly ing ward wards wise tion ent est um ary ar ous ble ate ado ada ato ata"
