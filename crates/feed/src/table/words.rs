//! The words by which names and cells are recognized. Each list is in lower case, parted by spaces.

#[derive(Clone, Copy)]
pub(super) struct Words(pub(super) &'static str);

impl Words {
    pub(super) fn iter(self) -> impl Iterator<Item = &'static str> {
        self.0.split(' ')
    }

    pub(super) fn has(self, word: &str) -> bool {
        self.iter().any(|it| it.eq_ignore_ascii_case(word))
    }
}

pub(super) const TIME: Words = Words(
    "time timestamp date datetime ts t ds dt epoch unixtime stamp tstamp when datum zeit zeitstempel \
     fecha hora heure horodatage clock eventtime sampletime",
);
/// Words that may follow one of [`TIME`] without changing its meaning.
pub(super) const TIME_DETAIL: Words = Words("utc gmt local ms us ns unix");
pub(super) const MOMENTS: Words = Words("start begin end stop from to at created updated");
pub(super) const DAY_COUNT: Words = Words("doy doyutc mjd julianday juliandays juliandate");
pub(super) const SKY: Words = Words("sunrise sunset moonrise moonset");
pub(super) const ZONE: Words = Words("tz tzcd timezone zone zeitzone utcoffset tzoffset offset");

/// Things that have series of their own, so that a column of their names is a key.
pub(super) const THINGS: Words = Words(
    "host hostname server node instance machine computer device dev sensor station stn site \
     location place room building zone region country city metric measure measurement field name \
     key series tag item entity channel meter probe logger gauge gage well buoy plant asset \
     service app application job pod container namespace cluster queue topic endpoint path url \
     interface iface port disk mount filesystem core parameter param variable target \
     customer user account symbol ticker product serial label category group line unit",
);
/// Of those, the ones that alone can head a column of numbers that are names.
pub(super) const NUMBERED_THINGS: Words = Words("id sensor station device host channel");
/// The same, where they cannot be readings.
pub(super) const IDS: Words = Words("id uid station stn site device host serial sn wban pid");
pub(super) const NUMBER: Words = Words("no nr num number code");
pub(super) const ROW_NUMBER: Words = Words(
    "index idx row rownum rownumber record recordnumber recordno recno rec seq seqno sequence no nr \
     rowno scan scanno sample sampleno samplenumber entry step",
);
/// What a program keeps for itself beside each row.
pub(super) const BOOKKEEPING: Words =
    Words("ns nanos nanosecond nanoseconds nsec nsecs table interval timezone utcoffset tzoffset");
pub(super) const POSITION: Words = Words("lat latitude lon lng longitude elev elevation altitude");

pub(super) const FLAGS: Words = Words("flag flags quality qc qualifier");
pub(super) const QUALITY: Words = Words("qc qa qf qaqc qual quality qualifier qualifiers");
pub(super) const STATUS: Words = Words(
    "status qc qa qf qaqc qual quality qualifier qualifiers cd approval approved grade validity \
     valid health alarm severity condition conditions weather summary icon tz timezone \
     zustand estado statut qualität qualité calidad kvalitet kwaliteit",
);
pub(super) const CODES: Words = Words("code status type mode source flag");
pub(super) const STATE: Words = Words("state reading result");
pub(super) const UNIT: Words = Words("unit units uom einheit unidad unité");
pub(super) const REMARKS: Words = Words("note notes comment comments remark remarks");

/// Cells that say how a thing is, and not which thing it is.
pub(super) const STATES: Words = Words(
    "ok good bad poor fair fine normal valid invalid suspect uncertain questionable estimated \
     provisional approved verified unverified raw missing error err fault faulty fail failed \
     failure pass passed success warn warning critical alarm alert stale timeout on off online \
     offline open closed running stopped idle active inactive healthy degraded unavailable \
     unknown maintenance calibrating calibration yes no calm variable \
     nne ene ese sse ssw wsw wnw nnw",
);
