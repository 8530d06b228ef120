//! Operators and functions, as the language reference defines them.

use pretty_assertions::assert_eq;

use super::{assert_refused, assert_values, printed};
use crate::support::Sandbox;

const STATES: &str = r#"assert t=5,f=!,u=?,s="abc";"#;

#[test]
fn logic_has_three_values() {
    // The rows are for a false, an unknown and a true left operand.
    let tables = [
        ("and", "! ! !  ! ? ?  ! ? !!"),
        ("nand", "!! !! !!  !! ? ?  !! ? !"),
        ("or", "! ? !!  ? ? !!  !! !! !!"),
        ("||", "! ? !!  ? ? !!  !! !! !!"),
        ("&&", "! ! !  ? ? ?  ! ? !!"),
        ("nor", "!! ? !  ? ? !  ! ! !"),
        ("xor", "! ? !!  ? ? ?  !! ? !"),
        ("then", "? ? ?  ? ? ?  ! ? 5"),
    ];
    for (operator, table) in tables {
        let row = |left| {
            ["f", "u", "t"]
                .map(|right| format!("${{{left} {operator} {right}}}"))
                .join(" ")
        };
        let script = format!("{STATES}\n$ ^{}", ["f", "u", "t"].map(row).join("  "));
        assert_eq!(printed(&script).trim_end(), table, "{operator}");
    }
}

#[test]
fn prefix_operators_take_a_whole_comparison() {
    assert_values(
        STATES,
        &[
            ("!t=4", "!!"),
            ("!u", "?"),
            ("!!t", "!!"),
            ("?u", "!!"),
            ("?f", "!"),
            ("!?f", "!!"),
            ("-?u>1", "!"),
            ("+?u", "!!"),
            ("-t", "-5"),
        ],
    );
}

#[test]
fn comparisons_order_numbers_before_strings() {
    assert_values(
        STATES,
        &[
            ("t<s", "!!"),
            ("s<t", "!"),
            ("s<\"abd\"", "!!"),
            ("t=\"5\"", "!"),
            ("t<>s", "!!"),
            ("u=u", "?"),
            ("f<=f", "!!"),
            ("f<f", "?"),
            ("f>1", "?"),
            ("4<t", "!!"),
        ],
    );
}

#[test]
fn conditionals_replace_the_states_that_they_name() {
    assert_values(
        STATES,
        &[
            ("t true 1 elsefalse 2 else 3", "1"),
            ("f true 1 elsefalse 2 else 3", "2"),
            ("u true 1 elsefalse 2 else 3", "3"),
            ("u true 1 elsefalse 2", "?"),
            ("t untrue 1", "5"),
            ("u unfalse 1 else 2", "1"),
            ("f known 1 else 2", "1"),
            ("t true f false 7", "7"),
            ("! true 1 else 2", "2"),
            ("u ? 9", "9"),
        ],
    );
}

#[test]
fn arithmetic_is_unknown_where_it_has_no_answer() {
    assert_values(
        STATES,
        &[
            ("2+3*4-10/4", "11.5"),
            ("t-1-1", "3"),
            ("t/0", "?"),
            ("(t>1)+(t>2)+f", "2"),
            ("s+1", "?"),
            ("0*-1", "0"),
            ("1e3+.5", "1000.5"),
            ("2/3", "0.6666666667"),
            ("`math.sqrt(-1)", "?"),
            ("`math.pow(2,t)", "32"),
            ("`math.mod(-7,3)", "-1"),
            ("`math.rint(2.5)", "2"),
            ("`math.round(2.5)", "3"),
            ("floor(2.9)", "2"),
            ("`str.trunc(s,2)", "ab"),
        ],
    );
}

#[test]
fn a_number_or_a_name_can_end_the_line() {
    assert_eq!(
        printed("assert  first=12.75\nassert second=first\n$ ^${second}"),
        "12.75\n"
    );
}

#[test]
fn regular_expressions_can_look_around() {
    assert_values(
        STATES,
        &[
            (r#"s~"^a.c$""#, "!!"),
            (r#"s~"^(?!abc)""#, "!"),
            (r#"t~"5""#, "!"),
            (r#"u~"a""#, "?"),
        ],
    );
}

#[test]
fn a_flip_flop_and_a_capture_remember_while_a_rule_watches() {
    let mut script =
        "define hot cell heat>90 ^ heat<70;\ndefine first cell (heat>90) capture heat;\n\
                      define watch on(hot and first);\n"
            .to_owned();
    for heat in [80, 95, 99, 80, 60, 92] {
        script += &format!("assert heat={heat};\n$ ^${{hot}} ${{first}}\n");
    }
    assert_eq!(printed(&script), "? ?\n!! 95\n!! 95\n!! 95\n! 95\n!! 92\n");
}

#[test]
fn a_double_equals_sign_follows_its_formula() {
    let setup =
        "assert a=2,x==a*3;\nassert now=x,later==x,copy==$x+1,frozen==$(x)+a;\nassert a=10,x==a;";
    assert_values(
        setup,
        &[
            ("now", "6"),
            ("later", "10"),
            ("copy", "31"),
            ("frozen", "16"),
        ],
    );
}

#[test]
fn a_term_cannot_rest_on_itself() {
    assert_refused("assert a==b+1;\nassert b==a;", "by way of itself");
    assert_refused("define r on(r);", "by way of itself");
}

#[test]
fn a_lazy_operator_never_sees_half_a_change() {
    let script = "assert x=1;\ndefine deep cell ((x+1)+1)+1;\ndefine live on(deep=0);\n\
                  define wrong on(x=2 && deep=4):^wrong\ndefine right on(x=2 && deep=5):^right\nassert x=2;";
    assert_eq!(printed(script), "right\n");
}

#[test]
fn show_writes_a_conditional_in_its_shortest_form() {
    Sandbox::new()
        .script("show (a true b elsefalse b),(a untrue b elsetrue c)")
        .logs("() = ? == (a known b)\n() = ? == (a true c else b)\n");
}
