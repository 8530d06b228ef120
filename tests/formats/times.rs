//! Zones that a file states, and times that are spread over columns.

use super::fixture::{is_refused, read, read_with, table};

#[test]
fn a_zone_in_the_header_of_the_times_is_applied() {
    for (header, time) in [
        ("\"Date Time, GMT-04:00\"", "13:00"),
        ("Timestamp (UTC+05:30)", "03:30"),
        ("Date-Time (EDT)", "13:00"),
        ("datetime_cet", "08:00"),
        ("Time [America/New_York]", "13:00"),
        ("Time (+01:00)", "08:00"),
        ("(PDH-CSV 4.0) (W. Europe Daylight Time)(-120)", "07:00"),
        ("(PDH-CSV 4.0) (Pacific Standard Time)(480)", "17:00"),
        ("time_utc", "09:00"),
    ] {
        let data = format!("{header},level\n2026-03-16 09:00,1\n");
        read(data)
            .gives(&format!("{time} level 1"))
            .says("as the file states")
            .gives_no_warning();
    }
    read("Date,\"Time, GMT+02:00\",level\n2026-03-16,09:00,1\n").gives("07:00 level 1");
    read("time,level\nUTC+0100,m\n2026-03-16 09:00,1\n")
        .gives("08:00 level 1")
        .gives_no_warning();
}

#[test]
fn a_zone_in_a_title_is_applied() {
    for (title, time) in [
        ("Timezone=+0200", "07:00"),
        ("Time zone: EET (UTC+0200)", "07:00"),
        ("# Time zone: Europe/Berlin\n# Gauge 7\n#", "08:00"),
        ("Time Zone,(UTC-05:00) Eastern Time (US & Canada)", "13:00"),
        ("Zeitzone:;MEZ", "08:00"),
        ("UTC Offset,-05:00", "14:00"),
        ("All times are in Pacific Standard Time", "17:00"),
        ("Weir 3 (GMT+1)", "08:00"),
        (
            "latitude,utc_offset_seconds,timezone\n52.5,3600,Europe/Berlin\n",
            "08:00",
        ),
        ("Source,Time Zone,Elevation\nmodel,-7,2168", "16:00"),
        ("724000,\"RIVER FIELD\",VA,-5.0,38.250,-77.400,61", "14:00"),
        ("Calibration,2,0.5,30.0", "09:00"),
        ("Exported 2026-04-01 10:00 UTC", "09:00"),
        ("Offset: 0.5 m", "09:00"),
        ("The WEST wing over time", "09:00"),
    ] {
        let data = format!("{title}\ntime,level\n2026-03-16 09:00,1\n");
        read(data)
            .gives(&format!("{time} level 1"))
            .gives_no_warning();
    }
}

#[test]
fn a_zone_that_cannot_be_made_out_is_pointed_out() {
    for title in [
        "Time zone: Mars",
        "Exported 2026-04-01 10:00 (UTC+2)",
        "Mission Start: Mon Mar 16 09:00:00 EDT 2026",
        "Times are local standard time",
        "All data BST, hour ending",
    ] {
        let data = format!("{title}\ntime,level\n2026-03-16 09:00,1\n");
        read(&data)
            .gives("09:00 level 1")
            .says("line 1 may name the time zone");
        read_with(&data, &["--zone=UTC"]).gives_no_warning();
    }
    let shared = "time (CST),level\n2026-03-16 09:00,1\n";
    read(shared)
        .gives("15:00 level 1")
        .says("CST was taken for that of North America");
    read("time,level\n2026-03-16 09:00:00 +0800 CST,1\n")
        .gives("01:00 level 1")
        .gives_no_warning();
    let in_rows = "time,level\n2026-03-16 09:00 CST,1\n";
    read(in_rows).gives("15:00 level 1").says("give --zone");
    read_with(in_rows, &["--zone=Asia/Shanghai"]).gives("01:00 level 1");
}

#[test]
fn the_flag_wins_over_the_file_and_an_offset_over_both() {
    let data = "time (GMT-04:00),level\n2026-03-16 09:00,1\n";
    for (zone, time) in [("UTC", "09:00"), ("Europe/Athens", "07:00")] {
        let said = format!("line 1 gives the zone as UTC-04:00, but the times were read in {zone}");
        read_with(data, &["--zone", zone])
            .gives(&format!("{time} level 1"))
            .says(&said);
    }
    for time in ["2026-03-16T09:00:00Z", "1773651600"] {
        read(data.replace("2026-03-16 09:00", time))
            .gives("09:00 level 1")
            .gives_no_warning();
    }
}

#[test]
fn a_column_of_zones_is_part_of_the_time() {
    let data = "datetime\ttz_cd\tflow\n2026-11-01 01:30\tEDT\t1\n2026-11-01 01:30\tEST\t2\n";
    let rows = "2026-11-01T05:30 flow 1, 2026-11-01T06:30 flow 2";
    read(data).gives(rows).gives_no_warning();
    read_with(data, &["--zone=America/New_York"]).gives(rows);
    read("time level\n2026-03-16 09:00:00 PM CET 1\n").gives("20:00 level 1");
    read("time,timezone,level\n2026-03-16 09:00,Asia/Tokyo,1\n").gives("00:00 Asia/Tokyo.level 1");
}

#[test]
fn a_time_may_be_spread_over_columns() {
    for (header, one, other) in [
        (
            "Year,Month,Day,Hour,Minute",
            "2026,3,16,9,0",
            "2026,3,16,9,5",
        ),
        (
            "day,month,year,hour,min,sec",
            "16,03,26,09,00,0",
            "16,03,26,09,05,0",
        ),
        (
            "year,month,day,time",
            "2026,Mar,16,09:00",
            "2026,Mar,16,09:05",
        ),
        ("Year,DOY,HHMM", "2026,75,900", "2026,75,905"),
        ("Date,Hour,Minute", "2026-03-16,9,0", "2026-03-16,9,5"),
        ("Date,Time", "20260316,0900", "20260316,0905"),
        ("Date,Time", "20260316,90000", "20260316,90500"),
        (
            "Date,Time",
            "2026-03-16 00:00:00,09:00",
            "2026-03-16 00:00:00,09:05",
        ),
        (
            "Date,Time,AM/PM",
            "2026-03-16,9:00,AM",
            "2026-03-16,9:05,AM",
        ),
        (
            "Jahr,Monat,Tag,Stunde,Minute",
            "2026.0,3.0,16.0,9,0",
            "2026.0,3.0,16.0,9,5",
        ),
    ] {
        let data = format!("{header},level\n{one},1.5\n{other},2.5\n");
        read(data)
            .gives("09:00 level 1.5, 09:05 level 2.5")
            .gives_no_warning();
    }
    read("year,month,rain\n2026,2,1\n2026,3,2\n")
        .gives("2026-02-01T00:00 rain 1, 2026-03-01T00:00 rain 2");
    read("date,hour,load\n2026-03-15,23,1\n2026-03-15,24,2\n")
        .gives("2026-03-15T23:00 load 1, 00:00 load 2");
}

#[test]
fn a_measure_that_is_named_like_a_part_of_a_time_stays_one() {
    read("date,hr,min,max\n2026-03-16,20,5,9\n2026-03-17,22,4,8\n").has_measures("hr, min, max");
    read("time,day,night\n2026-03-16 09:00,5,9\n").has_measures("day, night");
    read("year,month,day,min,max\n2026,3,16,5,9\n2026,3,17,4,8\n").has_measures("min, max");
    read("time,year,month,level\n2026-03-16 09:00,2026,3,1\n").has_measures("level");
}

#[test]
fn parts_without_names_are_given_by_number() {
    let data = String::from_iter((0..6).map(|minute| format!("2026 3 16 9 {minute} 7.5\n")));
    is_refused(&data, "give --time-column once for each part");
    let flags = ["1", "2", "3", "4", "5"].map(|it| ["--time-column", it]);
    assert_eq!(
        read_with(data, flags.as_flattened()).rows[5],
        "09:05 value 7.5"
    );
}

#[test]
fn a_header_may_give_the_order_of_day_and_month() {
    read("Date (DD/MM/YYYY),level\n03/04/2026,1\n").gives("2026-04-03T00:00 level 1");
    read("Date,level\nM/D/Y,m\n03/04/26,1\n").gives("2026-03-04T00:00 level 1");
    read("(PDH-CSV 4.0) (UTC)(0),level\n03/04/2026 09:00:00.000,1\n")
        .gives("2026-03-04T09:00 level 1");
}

#[test]
fn times_that_cannot_be_read_do_not_become_keys_or_seconds() {
    is_refused(
        "Date,Time,level\n2026-03-16,11:00:00 odp.,1\n",
        "expected a time",
    );
    is_refused(
        "Date,level\n031626,1\n031726,2\n",
        "--time-format, such as %m%d%y",
    );
}

#[test]
fn a_temperature_named_t_is_not_taken_for_the_time_without_a_word() {
    read("# STN,YYYYMMDD,HH,T\n260,20260316,1,50\n260,20260316,2,51\n")
        .gives("01:00 T 50, 02:00 T 51");
    read("T,level\n50,1\n51,2\n").says("column \"T\" was taken for seconds since 1970");
}

#[test]
fn readings_below_settings_are_not_taken_for_the_time_without_a_word() {
    is_refused(
        "* Sea-Bird SBE37 Data File:\n*END*\n1 705520801 9.5\n",
        "a Sea-Bird file",
    );
    read("* UpLoad Time = May 17\n*END*\n9.5 31.2\n9.7 31.4\n")
        .says("column 1 was taken for seconds since 1970");
}

#[test]
fn times_that_are_local_to_no_named_place_get_a_warning() {
    read("Date/Time (LST),level\n2026-03-16 09:00,1\n").says("the times were read as UTC");
}

#[test]
fn an_offset_that_has_lost_its_sign_is_not_taken_for_utc_without_a_word() {
    for head in [
        "Date.Time..GMT.04.00,level",
        "date_time_gmt_04_00,level",
        "Times are in UTC 2\ntime,level",
    ] {
        read(format!("{head}\n2026-03-16 09:00,1\n")).says("the times were read as UTC");
    }
}

#[test]
fn a_second_date_in_days_is_no_measure_and_a_code_is_named() {
    read("Date Time,Date Time(RAW),responseCode\n2026-03-16 09:00,46097.375,200\n")
        .gives("09:00 responseCode 200")
        .says("if its numbers are codes");
}

#[test]
fn the_time_again_in_numbers_is_no_measure() {
    let beside = |name: &str, cell: fn(usize) -> String| {
        let spell = |time: &str, row| format!("{time},{},1", cell(row));
        read(table(&format!("time,{name},level"), 4, spell))
    };
    beside("TIMESTAMP_END", |row| format!("2026031609{}0", row + 1)).has_measures("level");
    beside("seen", |row| (1_773_651_600 + 600 * row).to_string()).has_measures("level");
    beside("decimal date", |row| format!("2026.2{row}")).has_measures("level");
    beside("DOY_UTC", |row| format!("75.4{row}")).has_measures("level");
    beside("FRAC_HRS_SINCE_JAN1", |row| format!("1785.{row}")).has_measures("level");
    beside("epoch", |row| (1_773_648_000 + 600 * row).to_string()).says("not in UTC");
    beside("bytes", |row| (1_773_000_000 + row).to_string()).has_measures("bytes, level");
    let sunrise = "time,max,sunrise\n2026-03-16,9,2026-03-16T06:12\n";
    read(sunrise).gives("00:00 max 9");
}

#[test]
fn a_first_day_that_reads_the_same_both_ways_settles_nothing() {
    let day = "time,level\n".to_owned() + &"03/03/2026 09:00,1\n".repeat(1_500);
    assert_eq!(read(&day).rows[0], "2026-03-03T09:00 level 1");
    let two_tables = "time,a\n03/03/2026 09:00,1\n\ntime,b\n03/04/2026 09:00,2\n";
    is_refused(two_tables, "day or the month first");
    let settled = read(format!("{day}03/04/2026 09:00,2\n03/16/2026 09:00,3\n"));
    assert_eq!(settled.rows[1_500], "2026-03-04T09:00 level 2");
    is_refused(
        format!("{day}03/04/2026 09:00,2\n"),
        "day or the month first",
    );
}

#[test]
fn dates_without_a_year_are_refused_as_such() {
    for time in ["16-03 09:00:00", "Mar 16 09:00:00"] {
        is_refused(format!("time,a,b\n{time},1,2\n"), "the dates have no year");
    }
}

#[test]
fn a_time_may_be_written_as_the_shell_writes_it() {
    read("Mon Mar 16 10:00:00 CET 2026,1\nMon Mar 16 09:10:00 2026,2\n")
        .gives("09:00 value 1, 09:10 value 2");
    is_refused(
        "324 tpm @ Mon Mar 16 09:00:00 UTC 2026\n",
        "a time of day stands in another column",
    );
}

#[test]
fn a_day_in_each_row_is_pointed_out() {
    let cells = |spell: fn(usize) -> String| String::from_iter((0..24).map(spell));
    let (clocks, values) = (
        cells(|hour| format!(",{hour:02}:00")),
        cells(|hour| format!(",{hour}")),
    );
    read(format!("date{clocks}\n2026-03-16{values}\n")).says("line 1 has times of day along a row");
    is_refused(
        format!("200,N1,E1,E1,,7,KWH,60,\n300,20260316{values},A\n"),
        "NEM12",
    );
}

#[test]
fn a_time_of_day_completes_the_midnight_before_it() {
    let row = |clock| format!("2026-03-16 00:00:00,{clock},1\n");
    read(format!(
        "Report Date,Time Period Ending,cars\n{}{}",
        row("09:00:00"),
        row("09:15:00")
    ))
    .gives("09:00 cars 1, 09:15 cars 1");
}

#[test]
fn whole_numbers_keep_their_meaning_with_a_point() {
    read("time,site_no,level\n202603160900.0,4711.0,1\n202603160910.0,4711.0,2\n")
        .gives("09:00 level 1, 09:10 level 2");
}
