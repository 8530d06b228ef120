//! What Prometheus, InfluxDB, Graphite and rrdtool export.

use super::fixture::{is_refused, read, read_with};

#[test]
fn prometheus_names_a_series_as_remote_write_does() {
    let labels = r#"{"job":"a \"b\"","__name__":"up","empty":"","dc":"x"}"#;
    let series =
        format!(r#"{{"metric":{labels},"values":[[1773651600,"1"],[1773651660.0,"2.5"]]}}"#);
    let answer = |kind: &str, result: &str| {
        format!(r#"{{"status":"success","data":{{"resultType":"{kind}","result":[{result}]}}}}"#)
    };
    let instant = |time, value| {
        answer(
            "vector",
            &format!(r#"{{"metric":{labels},"value":[{time},"{value}"]}}"#),
        )
    };
    let text = r#"up{job="a \"b\"",dc="x",}"#;
    let dumped = r#"{__name__="up", dc="x", job="a \"b\""}"#;
    for data in [
        answer("matrix", &series),
        answer("matrix", &series)
            .replace(',', ",\n  ")
            .replace('{', "{\n"),
        format!("[{series}]"),
        instant(1_773_651_600, 1.0) + "\n" + &instant(1_773_651_660, 2.5),
        format!(
            r#"{{"metric":{labels},"values":[1,2.5],"timestamps":[1773651600000,1773651660000]}}"#
        ),
        format!(
            "# TYPE up gauge\n{text} 1 1773651600\n{text} 2.5 1773651660.0 # {{id=\"7\"}} 1\n# EOF\n"
        ),
        format!("{text} 1 1773651600000\n{text} 25e-1 1773651660000\n"),
        format!("{dumped} 1 1773651600000\n{dumped} 2.5 1773651660000\n"),
        format!("{text} =>\n1 @[1773651600]\n2.5 @[1773651660]\n"),
        format!("{text} => 1 @[1773651600]\n{text} => 2.5 @[1773651660]\n"),
    ] {
        read(data)
            .gives(r#"09:00 up.dc=x.job=a "b" 1, 09:01 up.dc=x.job=a "b" 2.5"#)
            .gives_no_warning();
    }
}

#[test]
fn what_prometheus_gives_beside_numbers_is_reported() {
    let unnamed = r#"{"data":{"resultType":"matrix","result":[{"metric":{},"values":[[1773651600,"1"],[1773651660,"NaN"],[1773651720,"+Inf"]]}]},"warnings":["partial"]}"#;
    read(unnamed)
        .gives("09:00 value 1")
        .says("2 empty values")
        .says("Prometheus warned: \"partial\"");
    is_refused(
        r#"{"status":"error","errorType":"bad_data","error":"parse error"}"#,
        "an error from Prometheus: \"parse error\"",
    );
    is_refused(
        r#"{"data":{"resultType":"matrix","result":[]}}"#,
        "no data rows",
    );
    is_refused(&unnamed[..90], "data:1: the JSON cannot be read");
    is_refused(
        "# HELP up Up.\nup 1\n",
        "data:2: no row has a usable time and value; the first fault: the sample has no time",
    );
    read("up 1 1773651600000\n").gives("09:00 up 1");
}

#[test]
fn influxdb_names_a_series_alike_in_every_form() {
    let annotated = "#group,false,false,true,false,false,true,true,true\n\
        #datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string\n\
        #default,_result,,,,,,,a b\n\
        ,result,table,_start,_time,_value,_field,_measurement,site\r\n\
        ,,0,2026-03-01T00:00:00Z,2026-03-16T09:00:00Z,1.5,temp,room,\n\n\
        ,result,table,_time,site,_measurement,_field,_value\n\
        ,_result,1,2026-03-16T09:00:00Z,a b,room,count,2\n";
    for data in [
        "room,site=a\\ b temp=1.5,count=2i 1773651600000000000\n",
        "# DML\nCREATE DATABASE x WITH NAME autogen\nroom,site=a\\ b temp=15e-1 1773651600\nroom,site=a\\ b count=2u 1773651600000\n",
        annotated,
        ",result,table,_time,_measurement,site,temp,count\n,,0,2026-03-16T09:00:00Z,room,a b,1.5,2\n",
        r#"{"results":[{"statement_id":0,"series":[{"name":"room","tags":{"site":"a b"},"columns":["time","temp","count"],"values":[["2026-03-16T09:00:00Z",1.5,2]]}]}]}"#,
    ] {
        read(data)
            .gives("09:00 room.temp.site=a b 1.5, 09:00 room.count.site=a b 2")
            .gives_no_warning();
    }
    read_with(annotated, &["--key-column=_field", "--value-column=_value"])
        .has_measures("temp, count");
}

#[test]
fn line_protocol_leaves_out_what_is_no_number() {
    let data = "m note=\"a, b=\\\"1 2\",v=1,on=true 1773651600\nm v=2\nm v=x 1773651660\nm v=3 1773651720\n";
    read(data)
        .gives("09:00 m.v 1, 09:02 m.v 3")
        .says("such as \"note\", were left out")
        .says("data:2: the line leaves its time")
        .says("data:3: a field's value is not");
}

#[test]
fn graphite_answers_have_their_value_first() {
    let data = r#"[{"target":"a.b;z=1;y=2","datapoints":[[1500000000,1773651600],[null,1773651660]]},
                   {"datapoints":[[2,1773651600]],"target":"sum(a.*)","tags":{"name":"a"}}]"#;
    read(data)
        .gives("09:00 a.b.y=2.z=1 1500000000, 09:00 sum(a.*) 2")
        .says("1 empty value");
}

#[test]
fn json_may_have_been_pasted_or_written_by_python() {
    let data = "// saved\n```json\n[{\"target\":\"NaN\",\"datapoints\":\n\
                [[1,1773651600],[NaN,1773651660],[-Infinity,1773651720]]}]\n```\n";
    read(data)
        .gives("09:00 NaN 1")
        .says("2 empty values, the first at data:4");
}

#[test]
fn rrdtool_exports_and_fetches() {
    let export = |data| {
        format!(
            "{{ \"about\": \"RRDtool graph JSON output\",\n\"meta\": {{ \"start\": 1773651600, \"step\": 600, \"legend\": [ \"in\", \"out \" ] }},\n\"data\": [ {data} ] }}"
        )
    };
    for data in [
        export("[ 1.5e+00, null ], [ 2.0e+00, 3.0e+00 ]"),
        export("[ \"1773651600\",1.5e+00, null ], [ \"1773652200\",2.0e+00, 3.0e+00 ]"),
        "   in   out\n\n1773651600: 1,5e+00 -nan\n1773652200: 2,0e+00 3,0e+00\n".to_owned(),
        " in\n\n1773651600: 1.5\n1773652200: 2\n out\n\n1773652200: 3\n".to_owned(),
    ] {
        read(data).gives("09:00 in 1.5, 09:10 in 2, 09:10 out 3");
    }
}

#[test]
fn a_list_of_records_is_read_as_json_lines_are() {
    let records = r#"[{"itemid":"7","clock":"1773651600","value":"1.5","ns":"12"},
                      {"itemid":"7","clock":"1773651660","value":"2","ns":"977"}]"#;
    for data in [
        records.to_owned(),
        format!(
            "{{\"jsonrpc\":\"2.0\",\"result\":{}}}",
            records.replace('\n', "")
        ),
    ] {
        read(data).gives("09:00 value 1.5, 09:01 value 2");
    }
}

#[test]
fn a_format_that_is_not_read_is_named() {
    let deep = "[".repeat(100_000);
    let cases: [(&[u8], &str); 12] = [
        (
            br#"[{"date":"2026-03-16","n":2,"rows":[{"a":1}]}]"#,
            "no list of records",
        ),
        (b"SQLite format 3\0", "an SQLite database"),
        (b"RRD\x000003", "an RRD database"),
        (b"<?xml version=\"1.0\"?>\n<xport>", "rrdtool's XML"),
        (b"<!DOCTYPE html>\n<html>", "an HTML page"),
        (
            b"a.b,1773651600,1773651720,60|1.0,2.0\n",
            "Graphite's raw format",
        ),
        (
            b"Linux 6.1 (box) \t03/16/2026 \t_x86_64_\t(2 CPU)\n",
            "sadf -d",
        ),
        (b"\x01\x02\x03\x04\x05", "a binary file"),
        (
            b"{\n\"name\": \"x\"\n}",
            "a JSON document that is no list of records",
        ),
        (deep.as_bytes(), "the JSON cannot be read"),
        (
            b"host,2026-03-01,2026-03-02,2026-03-03\nweb,1,2,3\n",
            "transpose",
        ),
        (
            b"time,level\n09:00,1\n09:10,2\n",
            "times of day but no dates",
        ),
    ];
    for (data, name) in cases {
        let message = is_refused(data, name);
        assert!(
            !message.contains("give --") && !message.contains("-column"),
            "{message}"
        );
    }
}
