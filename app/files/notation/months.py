"""The words of a written date. A browser saves a title's date in the language of its user."""

from app.files.notation.text import normalized

# As they stand in a date, which in some languages is the genitive. Checked against Unicode's CLDR.
_ENGLISH = "january february march april may june july august september october november december"
_ABBREVIATED = (  # Their first three letters or more will do.
    _ENGLISH,
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
)
_IN_FULL = (
    "januari februari maret april maj juni juli agustus september oktober november desember",
    "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta "
    "syyskuuta lokakuuta marraskuuta joulukuuta",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada "
    "grudnia",
    "ledna února března dubna května června července srpna září října listopadu prosince",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
    "січня лютого березня квітня травня червня липня серпня вересня жовтня листопада грудня",
    "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "ιανουαρίου φεβρουαρίου μαρτίου απριλίου μαΐου ιουνίου ιουλίου αυγούστου σεπτεμβρίου "
    "οκτωβρίου νοεμβρίου δεκεμβρίου",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie "
    "decembrie",
    "január február március április május június július augusztus szeptember október november "
    "december",
)


def _numbered(*languages: str, shortest: int | None = None) -> dict[str, int]:
    return {
        name[:length]: month
        for names in languages
        for month, name in enumerate(map(normalized, names.split()), 1)
        for length in range(shortest or len(name), len(name) + 1)
    }


ENGLISH_MONTHS = _numbered(_ENGLISH, shortest=3)
MONTHS = _numbered(*_ABBREVIATED, shortest=3) | _numbered(*_IN_FULL)
MONTHS |= {"janner": 1, "mrz": 3, "mrt": 3, "marts": 3, "augusti": 8}
del MONTHS["jui"]  # juin or juillet

# Weekdays, and the words that join the parts of a date and its time.
_OTHER_WORDS = (
    "mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday "
    "sunday mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag sonntag "
    "lundi mardi mercredi jeudi vendredi samedi dimanche "
    "st nd rd th of at t um a de la las alle ore as om kl klo v pukul г в р о στις "
    "年 月 日 년 월 일"
)
OTHER_WORDS = frozenset(map(normalized, _OTHER_WORDS.split()))
