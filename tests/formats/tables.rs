//! Several header rows, several tables, units that scale, and encodings.

use super::fixture::{is_refused, read, read_files, read_with, table};

#[test]
fn header_rows_are_joined_where_one_does_not_name_every_column() {
    for header in [
        ",A,,B,\ntime,temp,hum,temp,hum",
        "time,A,,B,\n,temp,hum,temp,hum",
        "Report\n\nsite,A,A,B,B\nkind,temp,hum,temp,hum\ntime,,,,",
        ",A,,B,\ntime,temp,hum,temp,hum\n,C,%,C,%",
    ] {
        let data = format!("{header}\n2026-03-16 09:00,1,2,3,4\n");
        read(data)
            .has_measures("A.temp, A.hum, B.temp, B.hum")
            .gives_no_warning();
    }
    read("Shed,A,B\ntime,temp,hum\n,C,%\n,Avg,Smp\n2026-03-16,1,2\n")
        .has_measures("temp, hum")
        .gives_no_warning();
}

#[test]
fn each_table_of_a_file_has_its_own_columns() {
    let data = "time,temp\n2026-03-16 09:00,1\n2026-03-16 09:10,2\n\n\
                Rain\nsite,date,mm,hours\nA,2026-03-16 09:05,3,bad\nA,2026-03-16 09:15,4,5\n";
    let rows = "09:00 temp 1, 09:05 A.mm 3, 09:10 temp 2, 09:15 A.mm 4, 09:15 A.hours 5";
    read(data).gives(rows).says("data:7: expected a number");
    let [long, short] = [("time,a,b", 1_500), ("time,b,a", 2)]
        .map(|(header, rows)| table(header, rows, |time, _| format!("{time},1,2")));
    let rows = read(long.clone() + &short).rows;
    assert_eq!(
        rows[..4],
        ["09:00 a 1", "09:00 b 2", "09:00 b 1", "09:00 a 2"]
    );
    let moved = table("site,time,c", 60, |time, _| format!("A,{time},3"));
    read(short + &moved).has_measures("b, a, A.c");
}

#[test]
fn a_row_above_the_first_header_does_not_hide_it() {
    let data = "box;-1;2026-03-16 08:59:00 UTC;RESTART\n# host;interval;timestamp;rpm\n\
                box;60;2026-03-16 09:00:00 UTC;1200\n";
    read(data).gives("09:00 box.rpm 1200");
}

#[test]
fn a_header_that_is_repeated_starts_nothing_new() {
    let page = |time| format!("time,level\n,m\n2026-03-16 {time},1\n");
    let data = format!("Timezone=+0100\n{}{}", page("09:00"), page("09:10"));
    read(data)
        .gives("08:00 level 1, 08:10 level 1")
        .gives_no_warning();
    let turns = |time| format!("time,a\n2026-03-16 {time},1\ntime,b\n2026-03-16 {time},2\n");
    read(turns("09:00") + &turns("09:10"))
        .gives("09:00 a 1, 09:00 b 2, 09:10 a 1, 09:10 b 2")
        .gives_no_warning();
}

#[test]
fn titles_tell_apart_tables_that_are_otherwise_alike() {
    let titled =
        |title: &str, day: &str| format!("{title}\ntime,level\n{day} 09:00,1\n{day} 09:10,2\n\n");
    read(titled("North", "2026-03-16") + &titled("South", "2026-03-16"))
        .has_measures("North.level, South.level");
    read(titled("Monday", "2026-03-16") + &titled("Tuesday", "2026-03-17")).has_measures("level");
}

#[test]
fn units_of_several_sizes_are_converted() {
    for (cells, values) in [
        (["950 ms", "1.2 s", "2 mins"], "0.95 1.2 120"),
        (["512MiB", "1.5GiB", "0"], "536870912 1610612736 0"),
        (["980 kB/s", "1.5 MB/s", "12 B/s"], "980000 1500000 12"),
        (["950", "1.2 K", "1.5 Mil"], "950 1200 1500000"),
        (["950 req/s", "1.2K req/s", "3 req/s"], "950 1200 3"),
        (["900 W", "1.5 kW", "−2 kW"], "900 1500 -2000"),
    ] {
        let found = read(table("time,used,other", 3, |time, row| {
            format!("{time},{},NA", cells[row])
        }));
        let found = found.says("units of several sizes").rows;
        let found = Vec::from_iter(found.iter().map(|row| row.rsplit(' ').next().unwrap()));
        assert_eq!(found.join(" "), values);
    }
    read("time\tused\n2026-03-16 09:00:00\t1.5 kB\n").gives("09:00 used 1.5");
    let (one, other) = (
        b"time,used\n2026-03-16 09:00,2 KiB\n",
        b"time,used\n2026-03-16 09:10,1 MiB\n",
    );
    read(one).gives("09:00 used 2");
    read_files(&[one, other], &[]).gives("09:00 used 2048, 09:10 used 1048576");
    is_refused(
        "time,used\n2026-03-16,1.5 kg\n2026-03-17,2 s\n",
        "whose unit was \"kg\"",
    );
}

#[test]
fn a_column_of_units_scales_its_values() {
    let with = |units: [&str; 3]| {
        table("time,value,unit", 3, |time, row| {
            format!("{time},2,{}", units[row])
        })
    };
    read(with(["ms", "", "s"])).gives("09:00 value 0.002, 09:10 value 2, 09:20 value 2");
    read(with(["°C", "degC", ""]))
        .has_measures("value")
        .gives_no_warning();
    read(with(["cfs", "cfs", "ft3/s"]))
        .has_measures("value")
        .says("were not converted");
    read(with(["°C", "°C", "°F"]))
        .has_measures("°C, °F")
        .says("cannot be converted");
}

#[test]
fn a_minus_may_be_written_in_other_ways() {
    for number in [
        "−1.5",
        "–1.5",
        "‑1.5",
        "－1.5",
        "1.5-",
        "- 1.5",
        "(1.5)",
        "−15e−1",
        "\u{200e}-1.5",
    ] {
        read(format!("time,level\n2026-03-16 09:00,{number}\n"))
            .gives("09:00 level -1.5")
            .gives_no_warning();
    }
}

#[test]
fn an_encoding_can_be_named() {
    let with = |name: &[u8]| [b"time,", name, b"\n2026-03-16,1\n"].concat();
    read(with(b"\xe2\xee\xe4\xe0")).says("give --encoding");
    for (encoding, name, text) in [
        ("windows-1251", &b"\xe2\xee\xe4\xe0"[..], "вода"),
        ("cp932", b"\x89\xb7\x93\x78", "温度"),
        ("latin-2", b"\xb3", "ł"),
    ] {
        read_with(with(name), &["--encoding", encoding])
            .has_measures(text)
            .gives_no_warning();
    }
    read_with("\u{feff}time,é\n2026-03-16,1\n", &["--encoding=1251"]).has_measures("é");
}

#[test]
fn a_json_line_costs_only_the_fields_that_it_has() {
    let line = |row: usize| format!("{{\"t\":{},\"f{}\":1}}\n", 1_773_651_600 + row, row % 200);
    let found = read(String::from_iter((0..600).map(line))).says("600 values of 200 measures");
    found.gives_no_warning();
}

#[test]
fn a_unit_may_have_signs_and_powers() {
    for unit in ["#", "#/s", "W/m²", "µg/m3"] {
        read(format!("time,level\n2026-03-16 09:00,0 {unit}\n")).gives("09:00 level 0");
    }
}

#[test]
fn settings_in_sections_are_no_header() {
    let settings = "Data file for loggers.\n[Logger]\nStop Time =17/03/2026 10:00:00\n[Data]";
    read(format!("{settings}\n2026/03/16 09:00:00.0  1.5  2.5\n"))
        .gives("09:00 value 1.5, 09:00 value2 2.5");
}

#[test]
fn the_header_is_the_row_that_tells_most_columns_apart() {
    read(",power,volts,amps\n,Analog,Analog,Analog\n2026-03-16 09:00,1,2,3\n")
        .has_measures("power, volts, amps");
    let groups = "procs ---cpu--- ---timestamp---\n r b us sy id wa st   CET";
    let rows = table(groups, 3, |time, row| format!(" 1 0 2 1 9{row} 0 0 {time}"));
    let read = read(rows).has_measures("r, b, us, sy, id, wa, st");
    assert_eq!(read.rows[0], "08:00 r 1");
}

#[test]
fn pidstat_is_read_where_it_gives_dates() {
    let banner = "Linux 6.1.0 (web) \t03/16/2026 \t_x86_64_\t(2 CPU)\n";
    read(format!(
        "{banner}\n#  Time PID %usr Command\n 1773651600 7 1.50 init\n"
    ))
    .gives("09:00 init.%usr 1.5");
    is_refused(
        format!("{banner}\n09:00:00 PID %usr\n09:00:01 7 1.5\n"),
        "pidstat -hH",
    );
}

#[test]
fn a_setting_or_a_table_of_sites_does_not_pass_for_the_header() {
    let rows = |spell: fn(&str) -> String| table("", 3, |time, _| spell(time));
    let settings = "Datum,CD\nTime_zone,UTC\nSLEV=Observed level\nObs_date,SLEV(metres)";
    read(settings.to_owned() + &rows(|time| format!("{time},1"))).has_measures("SLEV(metres)");
    let sites = "Put,Naam,X,Y,Hoogte\nB22,Noord,2300,5100,7\n\nPut,Peildatum,Stand";
    read(sites.to_owned() + &rows(|time| format!("B22,{time},1"))).has_measures("B22.Stand");
}

#[test]
fn spaces_after_commas_do_not_part_the_cells() {
    let rows = "time, a, b\n2026-03-16 09:00, 1.5, 2.5\n2026-03-16 09:10, No data, 3.5";
    read(format!("Built 20 May 2019 rev 7\n{rows}\n"))
        .gives("09:00 a 1.5, 09:00 b 2.5, 09:10 b 3.5")
        .says("1 empty value");
}

#[test]
fn columns_that_repeat_a_name_are_numbered() {
    read("time,load,temp,temp,temp\n2026-03-16 09:00,1,2,3,4\n")
        .gives("09:00 load 1, 09:00 temp 2, 09:00 temp (2) 3, 09:00 temp (3) 4")
        .says(r#"values "load", "temp", "temp (2)", "temp (3)"."#)
        .says(r#"column 4 is "temp (2)""#);
    is_refused(
        "time,a,a,a (2)\n2026-03-16,1,2,3\n",
        "two columns are named",
    );
}

#[test]
fn the_mark_of_a_line_of_names_is_no_name() {
    is_refused("#separator \\x09\n#fields\tts\tin\n1773651600\t1\n", "Zeek");
    read("#Version: 1.0\n#Fields: date time bytes\n2026-03-16 09:00:00 5\n").gives("09:00 bytes 5");
}

#[test]
fn a_header_with_numbers_is_used_or_pointed_out() {
    read("I,PRICE,2,SETTLED,a,b,c\nD,PRICE,2,2026-03-16 09:00,1,2,3\n")
        .has_measures("D.PRICE.a, D.PRICE.b, D.PRICE.c");
    let depths = "Tijdstip,5,10\n2026-03-16 09:00,1,2\n";
    read(depths).says("line 1 was not taken for a header");
    read_with(depths, &["--time-column=Tijdstip"]).gives("09:00 5 1, 09:00 10 2");
}

#[test]
fn a_zone_is_found_at_the_top_of_hundreds_of_settings() {
    let settings = String::from_iter((0..240).map(|it| format!("Scale Factor:\t{it}\n")));
    let rows = table("Timestamp\twind speed", 300, |time, _| {
        format!("{time}\t1.5")
    });
    let read = read(format!("Time Zone:\tUTC-5:00\n{settings}{rows}")).gives_no_warning();
    assert_eq!(read.rows[0], "14:00 wind speed 1.5");
}

#[test]
fn a_last_row_that_may_have_totals_is_pointed_out() {
    let rows = table("from,used", 5, |time, _| format!("{time},2"));
    read(format!("{rows}2026-03-16 09:00,10\n")).says("line 7 goes back to the first time");
    read(format!("{rows}2026-03-16 09:05,2\n")).gives_no_warning();
}
