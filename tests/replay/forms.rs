//! Each form in which people export data gives what the clean file gives.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use pretty_assertions::assert_eq;

use super::fixture::{Reading, clean, expected, long, read, read_from, readings, sandbox, table};

#[track_caller]
fn reads_as_clean(data: impl AsRef<[u8]>) {
    assert_eq!(read(data, &[]), *expected());
}

fn with_times(spell: impl Fn(&Reading) -> String) -> String {
    table("time,value", |it| format!("{},{}", spell(it), it.value))
}

/// A value with its thousands and its decimals marked in the given ways.
fn marked(reading: &Reading, thousands: &str, decimal: &str) -> String {
    let text = format!("{:.2}", reading.value).replace('.', decimal);
    match reading.value >= 1_000.0 {
        true => format!("{}{thousands}{}", &text[..1], &text[1..]),
        false => text,
    }
}

#[test]
fn delimiters() {
    for delimiter in [";", "\t", "|", ", ", " ; ", "   "] {
        reads_as_clean(clean().replace(',', delimiter));
    }
    reads_as_clean(clean().replace('\n', ",\n") + ",,\n,,\n");
    reads_as_clean("sep=;\n".to_owned() + &clean().replace(',', ";"));
}

#[test]
fn decimal_commas_thousands_and_quotes() {
    let forms = [
        (";", "", ",", ""),
        (";", ".", ",", ""),
        (";", "\u{a0}", ",", ""),
        (";", "'", ".", ""),
        ("\t", ",", ".", ""),
        (",", ",", ".", "\""),
        (",", ".", ",", "\""),
        (",", "", ".", "\""),
    ];
    for (by, thousands, decimal, quote) in forms {
        reads_as_clean(table(&format!("time{by}{quote}value{quote}"), |it| {
            let (time, value) = (it.iso(), marked(it, thousands, decimal));
            format!("{quote}{time}{quote}{by}{quote}{value}{quote}")
        }));
    }
}

#[test]
fn a_decimal_comma_that_first_appears_far_down_is_found() {
    let rows = (0..3_000).map(|row| format!("{};7\n", 1_800_000_000 + row));
    let data = format!("time;value\n{}1800003000;7,5\n", rows.collect::<String>());
    let rows = read(data, &[]).rows;
    assert!(rows.last().unwrap().contains(",value,7.5,"), "{rows:?}");
}

#[test]
fn encodings_and_line_ends() {
    let text = clean().replace("value", "Größe °C");
    let utf8 = read(&text, &[]);
    assert!(utf8.rows[0].contains("Größe °C"));
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let forms: [Vec<u8>; 8] = [
        format!("\u{feff}{text}").into(),
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        text.chars().map(|latin| latin as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('ö', "o\u{308}").trim_end().into(),
    ];
    for bytes in forms {
        assert_eq!(read(bytes, &[]), utf8);
    }
}

#[test]
fn titles_and_missing_headers() {
    let headless = clean().replace("time,value\n", "");
    let tops = [
        "",
        "River gauge\n\n",
        "Unit=m\nComment=new sensor, old cable\n\n",
        "Export of 2026-04-01\n\ntime,value\n",
        "Station,42\nExported,2026-04-01\nLatitude,37.9,Longitude,23.7\n,\ntime,value\n",
        "When measured,value\n",
        "time,value\n(UTC),m\n",
        "# a comment\n# time,value\n",
    ];
    for top in tops {
        reads_as_clean(format!("{top}{headless}"));
    }
}

#[test]
fn a_title_may_be_longer_than_the_data() {
    let data = "Unit=mm\nCount=1\nPrecision=1\n\n2026-03-12 18:00,950.25,\n";
    assert_eq!(read(data, &[]).rows, expected().rows[..1]);
}

#[test]
fn row_numbers_and_a_loggers_units_are_no_measures() {
    for top in [
        "TOA5,Weir,CR1000\nTIMESTAMP,RECORD,value\nTS,RN,m\n,,Avg",
        "time,#,value",
        "time,Unnamed: 0,value",
    ] {
        reads_as_clean(table(top, |it| {
            format!("{},{},{}", it.iso(), it.seconds % 999_983, it.value)
        }));
    }
}

#[test]
fn a_unit_that_every_cell_shares() {
    for cell in ["{} ms", "{}ms", "{}°C", "{} req/s", "${}", "{} €"] {
        for (by, decimal) in [(",", "."), (";", ",")] {
            let data = table(&format!("time{by}level"), |it| {
                let number = it.value.to_string().replace('.', decimal);
                format!("{}{by}{}", it.iso(), cell.replace("{}", &number))
            });
            let plain = clean().replace("value", "level");
            assert_eq!(read(&data, &[]), read(plain, &[]), "{data}");
        }
    }
}

#[test]
fn ids_that_are_numbers_are_keys_in_a_long_table() {
    for (header, flags) in [
        ("time,host,value", ["--key-column", "host"]),
        ("time,sensor_id,level", ["--key-column", "sensor_id"]),
    ] {
        let data = table(header, |it| {
            format!("{0},101,{1}\n{0},102,-{1}", it.iso(), it.value)
        });
        let guessed = read(&data, &[]);
        assert_eq!(guessed.rows.len(), 24);
        assert_eq!(guessed, read(data, &flags));
    }
    let wide = table("time,sensor,spare", |it| format!("{},7,8", it.iso()));
    assert!(read(wide, &[]).rows[0].contains(",step,sensor,7,"));
}

#[test]
fn blank_rows_and_comments() {
    reads_as_clean(clean().replace('\n', "\n\n  \n# checked\n,\n"));
}

#[test]
fn empty_cells_are_not_asserted() {
    let gaps = ["", "NA", "null", "NaN", "n/a", "\"\""].iter().enumerate();
    let gaps = gaps.map(|(minute, gap)| format!("2026-03-12 20:0{minute}:30,{gap}\n"));
    let mut outcome = read(clean() + &gaps.collect::<String>(), &[]);
    let (empty, full): (Vec<_>, _) = outcome.rows.into_iter().partition(|it| it.contains(":30Z"));
    assert_eq!(empty.len(), 6);
    assert!(
        empty.iter().all(|row| row.ends_with("value,,,,,,,")),
        "{empty:?}"
    );
    outcome.rows = full;
    assert_eq!(outcome, *expected());
}

#[test]
fn gzip_and_standard_input() {
    let gzip = |text: &str| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    let text = clean();
    let (head, tail) = text.split_at(text.len() / 2);
    reads_as_clean([gzip(head), gzip(tail)].concat());
    for input in [gzip(&text), text.into_bytes()] {
        assert_eq!(read_from(&sandbox(), &["-"], &input), *expected());
    }
}

#[test]
fn times() {
    for pattern in [
        "%FT%TZ",
        "%F %R",
        "%FT%T%.3f+00:00",
        "%s",
        "%s000",
        "%d/%m/%Y %R",
        "%-m/%-d/%Y %-I:%M %p",
        "%d.%m.%Y %T",
        "%d %b %Y %R",
        "%Y%m%d%H%M",
    ] {
        reads_as_clean(with_times(|it| it.spell(pattern, 0)));
    }
    reads_as_clean(with_times(|it| it.spell("%FT%T-05:00", -5)));
    for pattern in ["%d/%m/%Y,%R", "%Y%m%d,%R"] {
        reads_as_clean(table("date,time,value", |it| {
            format!("{},{}", it.spell(pattern, 0), it.value)
        }));
    }
    let spaced = "%a %b %d %T UTC %Y";
    let data = with_times(|it| it.spell(spaced, 0));
    assert_eq!(read(data, &["--time-format", spaced]), *expected());
}

#[test]
fn local_times_follow_the_zone_and_offsets_do_not() {
    let athens = ["--zone", "Europe/Athens"];
    let local = with_times(|it| it.spell("%F %T", 2));
    assert_eq!(read(local, &athens), *expected());
    assert_eq!(
        read(with_times(|it| it.spell("%s", 0)), &athens),
        *expected()
    );
}

#[test]
fn flags_settle_what_cannot_be_guessed() {
    let odd = table("volts,logged,at,level,site", |it| {
        format!(
            "7,2026-04-01 00:00,{},{},A",
            it.spell("%j/%Y %Hh%M", 0),
            it.value
        )
    });
    let flags = "--time-column at --value-column value --ignore-column 5 --time-format";
    let flags: Vec<_> = flags.split(' ').chain(["%j/%Y %Hh%M"]).collect();
    assert_eq!(read(odd.replace("level", "value"), &flags), *expected());

    let numbered = table("time,sensor,value", |it| {
        format!("{},7,{}", it.iso(), it.value)
    });
    let rows = read(numbered, &["--key-column", "sensor"]).rows;
    let renamed: Vec<_> = rows.iter().map(|it| it.replace(",7,", ",value,")).collect();
    assert_eq!(renamed, expected().rows);
}

#[test]
fn columns_in_any_order_and_beside_others() {
    reads_as_clean(table("value,time", |it| {
        format!("{},{}", it.value, it.iso())
    }));
    reads_as_clean(table(",time,value,checked,comment", |it| {
        format!("1,{},{},true,seen {}", it.iso(), it.value, it.value)
    }));
}

#[test]
fn hydrologists_flags_are_no_keys() {
    let forms = [
        ("", ",RANGE", ","),
        ("", ",RANGE", ""),
        ("", ",RANGE,", ",,"),
        ("date,value,flags", ",RANGE", ","),
        ("date,value,quality_flag", ",RANGE", ",OK"),
    ];
    for (header, flagged, blank) in forms {
        let data = table(header, |it| {
            let flags = if it.value == 950.25 { flagged } else { blank };
            format!("{},{}{flags}", it.iso(), it.value)
        });
        assert!(data.contains("RANGE"));
        assert_eq!(read(data, &[]).alerts, expected().alerts);
    }
}

#[test]
fn wide_long_and_line_forms_agree() {
    let expected = read(long(), &[]);
    assert!(expected.rows[0].contains(",web.cpu,") && expected.rows[1].contains(",web.mem,"));
    let each = |spell: fn(&str, &Reading, f64) -> String| {
        table("", |it| {
            spell("cpu", it, it.value) + "\n" + &spell("mem", it, -it.value)
        })
    };
    let forms = [
        table("time,web.cpu,web.mem", |it| {
            format!("{},{1},-{1}", it.iso(), it.value)
        }),
        table("time,host,cpu,mem", |it| {
            format!("{},web,{1},-{1}", it.iso(), it.value)
        }),
        each(|name, it, value| format!("{},web,{name},{value}", it.iso())),
        each(|name, it, value| format!("web.{name} {value} {}", it.seconds)),
        each(|name, it, value| format!("web.{name} {} {value}", it.seconds)),
        each(|name, it, value| {
            let time = it.iso();
            format!(r#"{{"time":"{time}","tags":{{"z":"web"}},"metric":"{name}","value":{value}}}"#)
        }),
        table("", |it| {
            format!(
                r#"{{"ts": {}, "web": {{"cpu": {1}, "mem": "-{1}"}}}}"#,
                it.seconds, it.value
            )
        }),
    ];
    for data in forms {
        assert_eq!(read(&data, &[]), expected, "{data}");
    }
}

#[test]
fn an_address_is_a_key() {
    let rows = read("time,peer,value\n2026-03-04,192.168.100.200,1\n", &[]).rows;
    assert!(rows[0].contains(",step,192.168.100.200,1,"), "{rows:?}");
}

#[test]
fn graphite_tags_become_sorted_keys_and_come_back_as_labels() {
    let lines = readings().map(|it| format!("load;rack=a;dc=x {} {}\n", it.value, it.seconds));
    let alert = &read(lines.collect::<String>(), &[]).alerts[0];
    assert_eq!(alert["measure"], "load.dc=x.rack=a");
    assert_eq!(alert["labels"], serde_json::json!({"dc": "x", "rack": "a"}));
}
