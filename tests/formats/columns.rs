//! Which columns are keys, which are measures, and which are neither.

use super::fixture::{read, read_files, read_with, table};

/// Thirty rows of one series, with a column whose cells are given.
fn beside(name: &str, cell: impl Fn(usize) -> String) -> String {
    table(&format!("time,{name},level"), 30, |time, row| {
        format!("{time},{},{}.5", cell(row), row % 7)
    })
}

fn changing(name: &str, [usual, other]: [&str; 2]) -> String {
    beside(name, |row| {
        if (10..14).contains(&row) {
            other
        } else {
            usual
        }
        .to_owned()
    })
}

#[test]
fn a_status_does_not_split_a_series() {
    for (name, cells) in [
        ("status", ["A", "P"]),
        ("Approval Level", ["Working", "In review"]),
        ("Betrieb", ["Automatik", "Wartung"]),
        ("state", ["running", ""]),
        ("Kvalitet", ["G", "Y"]),
    ] {
        read(changing(name, cells))
            .has_measures("level")
            .says("taken for flags");
    }
    let flickering = beside("signal", |row| ["Good", "Bad"][row % 2].to_owned());
    read(flickering).has_measures("level");
    read_with(changing("status", ["A", "P"]), &["--key-column=status"])
        .has_measures("A.level, P.level");
}

#[test]
fn a_status_may_first_change_far_down_or_in_another_file() {
    let late = table("time,level,mode", 3_000, |time, row| {
        format!("{time},1,{}", if row < 2_990 { "a" } else { "b" })
    });
    read(late).has_measures("level");
    let [one, other] = ["A", "P"].map(|status| changing("status", [status; 2]));
    read_files(&[one.as_bytes(), other.as_bytes()], &[]).has_measures("level");
}

#[test]
fn a_status_is_told_from_the_key_beside_it() {
    let data = table("time,Zustand,Anlage,level", 20, |time, row| {
        format!(
            "{time},{},Nord,1\n{time},gut,Süd,2",
            if row == 7 { "schlecht" } else { "gut" }
        )
    });
    read(data).has_measures("Nord.level, Süd.level");
}

#[test]
fn a_column_that_tells_series_apart_is_a_key_whatever_its_name() {
    let together = table("time,status,count", 5, |time, _| {
        format!("{time},ok,1\n{time},error,2")
    });
    read(together)
        .has_measures("ok.count, error.count")
        .gives_no_warning();
    let grouped = ["CA", "NY"].map(|state| table("", 5, |time, _| format!("{time},{state},1")));
    read(format!("time,state,count{}", grouped.concat())).has_measures("CA.count, NY.count");
    read(beside("which", |row| ["a", "b", "c"][row % 3].to_owned()))
        .has_measures("a.level, b.level, c.level");
    let polled = table("time,status,count", 9, |time, _| {
        format!("{time},ok,1\n{}3,error,2", &time[..18])
    });
    read(polled).has_measures("ok.count, error.count");
    read(table("time,zone,level", 3, |time, _| {
        format!("{time},WEST,1\n{time},EAST,2")
    }))
    .has_measures("WEST.level, EAST.level");
    let numbered = table("time,core,load", 5, |time, row| {
        format!("{time},0,{row}\n{time},1,{}", row + 9)
    });
    read(numbered)
        .has_measures("0.load, 1.load")
        .says("taken for a key");
}

#[test]
fn names_that_profiles_may_hold_are_kept() {
    read(changing("host", ["web", "db"])).has_measures("web.level, db.level");
    read(changing("region", ["eu"; 2]))
        .has_measures("eu.level")
        .gives_no_warning();
    read(changing("status", ["OK"; 2]))
        .has_measures("OK.level")
        .says("--ignore-column");
    let units = table("time,metric,unit,value", 3, |time, _| {
        format!("{time},temp,C,1\n{time},rain,mm,2")
    });
    read(units)
        .has_measures("temp.C, rain.mm")
        .gives_no_warning();
    read(changing("site", ["North\u{a0}Gate"; 2])).has_measures("North\u{a0}Gate.level");
    let zones = table("time,name,PTID,load", 4, |time, row| {
        format!("{time},north,617,{row}\n{time},south,618,{row}")
    });
    read(zones).has_measures("north.617.load, south.618.load");
    read(table("time,PERIODID,value", 30, |time, row| {
        format!("{time},{},1", row % 6)
    }))
    .has_measures("PERIODID, value");
    read(table("", 9, |time, row| format!("{row},{time},1.5,2.5"))).has_measures("value2, value3");
    for name in ["1#泵", "2:0:1"] {
        read(changing("which", [name; 2])).has_measures(&format!("{name}.level"));
    }
    read("200,1\n300,2\n").has_measures("value");
    read(beside("errors", |_| "0".to_owned())).has_measures("errors, level");
    read(beside("interval", |row| (row * row).to_string())).has_measures("interval, level");
    read(beside("requests", |row| row.to_string())).has_measures("requests, level");
    read(beside("humid", |row| (row % 3).to_string())).has_measures("humid, level");
}

#[test]
fn names_that_differ_only_in_their_spaces_are_one() {
    for other in [
        "North\u{a0}Gate",
        "North\u{202f}Gate",
        "North Gate\u{a0}",
        "\u{200b}North Gate",
    ] {
        read(changing("site", ["North Gate", other])).has_measures("North Gate.level");
        read(changing("Ort", ["North Gate", other])).has_measures("North Gate.level");
        read(changing("site", [other, "North Gate"])).has_measures(&format!("{other}.level"));
    }
}

#[test]
fn identifiers_and_bookkeeping_are_no_measures() {
    for name in [
        "site_no",
        "Station Number",
        "itemid",
        "serial",
        "table",
        "interval",
        "timezone",
        "Latitude",
        "SITE_LONGITUDE",
        "NANOSECONDS.nsecs",
    ] {
        read(changing(name, ["4711"; 2]))
            .has_measures("level")
            .says("left out");
    }
    for name in ["id", "index", "Record No.", "entry_id", "Step"] {
        read(beside(name, |row| (100 + row).to_string())).has_measures("level");
    }
    read(beside("ns", |row| {
        (row * 7_919_000 % 1_000_000_000).to_string()
    }))
    .has_measures("level");
    read(beside("uuid", |row| format!("c0ffee-{row}"))).has_measures("level");
    read(changing("level_qc", ["0", "3"])).has_measures("level");
    read(changing("weather_id", ["800", "500"])).has_measures("level");
    read(beside("lat", |row| format!("37.{row}"))).has_measures("lat, level");
    read("time,ns\n2026-03-16,250\n").has_measures("ns");
}

#[test]
fn an_identifier_that_differs_is_a_key() {
    let history = table("itemid,clock,value,ns", 4, |time, row| {
        format!("{},{time},1,{row}", 23_296 + row % 2)
    });
    read(history).has_measures("23296, 23297");
    read(changing("site_no", ["0123", "0456"])).has_measures("0123.level, 0456.level");
    let [one, other] = ["0123", "0456"].map(|site| changing("site_no", [site; 2]));
    read_files(&[one.as_bytes(), other.as_bytes()], &[]).has_measures("0123.level, 0456.level");
}

#[test]
fn text_that_is_named_after_a_measure_is_its_status() {
    let data = table("time,Wspd (m/s),Wspd source", 30, |time, row| {
        let (speed, source) = if row < 20 { (1, "A") } else { (9, "E") };
        format!("{time},{speed},{source}")
    });
    read(data)
        .has_measures("Wspd (m/s)")
        .says("taken for flags");
}

#[test]
fn numbers_that_each_device_has_its_own_of_are_a_key() {
    let fans = table("time,fan,chip,rpm", 4, |time, row| {
        format!("{time},1,a,{row}\n{time},2,a,{row}\n{time},3,b,{row}")
    });
    read(fans).has_measures("1.a.rpm, 2.a.rpm, 3.b.rpm");
    let apart = table("time,slot,chip,rpm", 4, |time, row| {
        format!("{time},1,a,{row}\n{time},2,b,{row}")
    });
    read(apart).says(r#""slot" holds numbers and was taken for a measure"#);
    let sysstat = table("# hostname;interval;timestamp;FAN;rpm", 1, |time, _| {
        format!("web;600;{time};1;900\nweb;600;{time};2;950")
    });
    read(sysstat).has_measures("web.1.rpm, web.2.rpm");
}

#[test]
fn numbers_before_the_time_are_no_measure_without_a_name() {
    let intervals = table("", 9, |time, row| {
        let interval = 600 + usize::from(row == 4);
        format!("web\t{interval}\t{time}\tfan1\trpm\t{row}")
    });
    read(intervals)
        .has_measures("web.fan1.rpm.value2")
        .says("column 2");
    let sensors = table("", 9, |time, row| format!("{},{time},0.{row}", 7 + row % 2));
    read(sensors).has_measures("7, 8");
    read(table("", 9, |time, row| format!("{},{time}", row % 2))).has_measures("value");
}

#[test]
fn numbers_before_the_time_of_a_long_table_name_its_series() {
    let of = |aqs: fn(usize) -> usize| {
        table("AQS,time,value", 9, |time, row| {
            format!("{},{time},0.{row}", aqs(row))
        })
    };
    let [one, other] = [of(|_| 3_706), of(|_| 3_707)];
    read(&one)
        .has_measures("value")
        .says("stands before the time");
    read_files(&[one.as_bytes(), other.as_bytes()], &[]).has_measures("3706, 3707");
    read(of(|row| row % 3)).has_measures("AQS, value");
}

#[test]
fn a_whole_number_that_a_series_keeps_before_its_readings_may_name_it() {
    let zones = table("time,name,bus,load", 4, |time, row| {
        format!("{time},north,617,{row}\n{time},south,618,{row}")
    });
    read(zones).says(r#""bus" holds numbers and was taken for a measure"#);
    read(changing("location", ["7647"; 2])).says("if it names the series");
    read(changing("WMO", ["725030"; 2])).says("if it names the series");
    read(changing("ean", ["871687120061402458"; 2])).has_measures("level");
    read(changing("errors", ["0"; 2])).gives_no_warning();
}

#[test]
fn a_description_is_a_key_only_if_it_tells_series_apart() {
    let header = "time,Description,Data";
    let polled = table(header, 12, |time, row| {
        let late = format!("{}{}:00", &time[..15], 1 + row * row % 7);
        format!("{time},Noise,207\n{late},Battery,3300")
    });
    read(polled).has_measures("Noise.Data, Battery.Data");
    let sky = |row: usize| ["clear sky", "light rain"][row * row / 3 % 2];
    read(table(header, 30, |time, row| {
        format!("{time},{},1", sky(row))
    }))
    .has_measures("Data")
    .gives_no_warning();
}

#[test]
fn a_word_for_no_value_makes_no_key_or_flag_of_its_column() {
    let data = table("time,temp,gust,snow", 9, |time, row| {
        format!("{time},9.5,{},M", if row == 4 { "27.5" } else { "M" })
    });
    read(data)
        .has_measures("temp, gust")
        .says(r#""snow" starts with nothing but"#);
}

#[test]
fn a_missed_key_is_pointed_out_though_few_series_need_it() {
    let data = table("time,POC,level", 30, |time, row| match row {
        ..27 => format!("{time},1,5"),
        _ => format!("{time},1,5\n{time},2,6"),
    });
    read(data).says("repeat a time of their measure; if a column names");
}

#[test]
fn whole_numbers_that_may_be_codes_or_names_are_pointed_out() {
    for name in ["Cloud Type", "qc_flux", "Fill Flag", "Validity"] {
        read(changing(name, ["0", "2"])).says("if its numbers are codes");
    }
    read(beside("Time Interval", |row| (row % 24).to_string())).says("periods of a day");
    for name in ["probe", "RUNNO"] {
        read(changing(name, ["1", "2"])).says("if it names the series");
    }
}

#[test]
fn numbers_are_found_among_states_however_far_down() {
    let states = table("entity_id,state,last_changed", 1_500, |time, _| {
        format!("switch.pump,on,{time}")
    });
    let data = states + "sensor.temp,16.5,2026-03-16 09:00\nsensor.temp,unknown,2026-03-16 09:10\n";
    for header in ["state", "Zustand"] {
        read(data.replace("state", header))
            .gives(&format!("09:00 sensor.temp.{header} 16.5"))
            .says("1 measure");
    }
}

#[test]
fn the_constant_text_of_a_wide_table_names_no_series() {
    let wide = |count: usize, cell: &str| {
        let names = Vec::from_iter((0..count).map(|it| format!("c{it}")));
        beside(&names.join(","), |_| vec![cell; count].join(","))
    };
    read(wide(3, "No")).has_measures("level").says("left out");
    let names = String::from_iter((0..180).map(|it| format!(",c{it}")));
    let crowded = read(format!(
        "time{names}\n2026-03-16 09:00{}\n",
        ",x,1,2".repeat(60)
    ));
    assert_eq!(
        crowded.says("too many").rows[..2],
        ["09:00 c1 1", "09:00 c2 2"]
    );
    read(wide(2, "No")).has_measures("No.No.level");
}
