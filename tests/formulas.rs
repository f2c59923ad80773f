use keryx_formula as formula;
use keryx_formula::{ANGLE, BARE, LENGTH, Quantity};
use keryx_sdk::{Result, error};

use crate::support::{Sandbox, assert_has, assert_near, project};

fn evaluate(text: &str) -> Result<Quantity> {
    formula::evaluate(text, &mut |name| match name {
        "width" => Ok(Quantity {
            value: 40.0,
            powers: LENGTH,
        }),
        "m" => Ok(formula::bare(2.0)),
        _ => Err(error!("there is no parameter {name}")),
    })
}

#[test]
fn formulas_have_their_values_and_units() {
    let cases = [
        ("width / 2 + 0.25 in", 26.35, LENGTH),
        ("3/8 in", 9.525, LENGTH),
        ("2 * 3/8\"", 19.05, LENGTH),
        ("1 FT − 1e2mm", 204.8, LENGTH),
        ("m * 1 m", 2000.0, LENGTH),
        ("(1 + 2) cm + 5", 35.0, LENGTH),
        ("sqrt(4 cm^2)", 20.0, LENGTH),
        ("max(1, width, 2 in)", 50.8, LENGTH),
        ("-2^2 + 2^3^2", 508.0, BARE),
        ("8 / 4 / 2", 1.0, BARE),
        ("width / 1 cm * sin(30)", 2.0, BARE),
        ("atan2(1 cm, 10 mm) + 15°", 60.0, ANGLE),
        ("(pi / 2) rad", 90.0, ANGLE),
        ("width % 1.5 cm", 10.0, LENGTH),
        ("cosh(1)^2 - sinh(1)^2 + tanh(ln(2))", 1.6, BARE),
        ("log(1000) * ln(exp(2))", 6.0, BARE),
        (
            "(width > 1 in) + (m <= 2) + (m != 2) + (0.1 + 0.2 == 0.3)",
            3.0,
            BARE,
        ),
        ("1 | 0 & 0", 1.0, BARE),
        ("!(m < 3) | m >= 3", 0.0, BARE),
        (
            "IF width < 30 THEN 1 mm ELSEIF width < 50 THEN 2 mm ELSE 3 mm ENDIF",
            2.0,
            LENGTH,
        ),
        ("if(m == 2, 5, 1 / (m - 2))", 5.0, BARE),
    ];
    for (text, value, powers) in cases {
        let found = evaluate(text).unwrap();
        assert_near(found.value, value);
        assert_eq!(found.powers, powers, "{text}");
    }
}

#[test]
fn wrong_formulas_are_refused_with_the_reason() {
    let deep = "(".repeat(2000);
    let cases = [
        ("0,5", "comma"),
        ("1,000.5", "comma"),
        ("1.000.5", "not a number"),
        ("1 000", "operator"),
        ("1 1/2 in", "operator"),
        ("30-1/2 in", "(30 + 1/2) in"),
        ("sin(pi / 2)", "degrees"),
        ("pi rad", "bracket"),
        ("2 width", "not a unit"),
        ("1 mm + 1 deg", "do not go together"),
        ("1 / (m - 2)", "division by zero"),
        ("sqrt(-1)", "finite"),
        ("max(1, asin(2))", "finite"),
        ("1e999", "finite"),
        ("tan(90)", "finite"),
        ("ln(0)", "finite"),
        ("width < 3 deg", "do not go together"),
        ("if m > 1 then 2", "else"),
        ("", "ends too soon"),
        (&deep, "nesting"),
        (&"1+".repeat(5000), "limited"),
    ];
    for (text, reason) in cases {
        assert_has(evaluate(text).unwrap_err().message(), reason);
    }
}

fn random_sum(random: &mut fastrand::Rng, depth: u32) -> (String, f64) {
    if depth == 0 {
        let number = f64::from(random.u32(1..2000)) / 8.0;
        return (number.to_string(), number);
    }
    let ((left, a), (right, b)) = (random_sum(random, depth - 1), random_sum(random, depth - 1));
    let (c, operator) = (f64::from(random.u8(1..9)), random.usize(..3));
    let value = [a + b * c, a - b / c, -a * b - c][operator];
    let text = [
        format!("({left} + {right}*{c})"),
        format!("({left}-{right} / {c})"),
        format!("(-{left} * {right} - {c})"),
    ];
    (text[operator].clone(), value)
}

#[test]
fn random_arithmetic_agrees_with_the_machine() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let (text, value) = random_sum(&mut random, 3);
        assert_eq!(evaluate(&text).unwrap().value, value, "{text}");
    }
}

#[test]
fn any_text_gives_a_finite_value_or_an_error_and_its_names_are_those_it_reads() {
    let words = [
        "1", ".5", "2e", "e3", " ", "in", "m", "width", "pi", "min", "(", ")", ",", "+", "-", "*",
        "/", "^", "°", "幅",
    ];
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..50_000 {
        let text: String = (0..random.usize(1..8))
            .map(|_| words[random.usize(..words.len())])
            .collect();
        let mut read = Vec::new();
        let mut note = |name: &str| {
            read.push(name.to_owned());
            Ok(formula::bare(3.0))
        };
        if let Ok(quantity) = formula::evaluate(&text, &mut note) {
            accepted += 1;
            assert!(quantity.value.is_finite(), "{text}");
            assert_eq!(formula::names(&text).unwrap(), read, "{text}");
        }
    }
    assert!(accepted > 1000);
}

/// A numeric parameter that has no sample call in `lua/live_formulas.lua` fails this.
#[test]
fn every_numeric_parameter_of_every_feature_follows_a_formula() {
    let sandbox = Sandbox::new();
    let mut lines = String::new();
    for command in sandbox.json(&["commands"]).as_array().unwrap() {
        if command["kind"] == "feature" && command["internal"] != true {
            for param in command["params"].as_array().unwrap() {
                let words = [&command["id"], &param["name"], &param["type"]]
                    .map(|word| word.as_str().unwrap());
                lines += &(words.join(" ") + "\n");
            }
        }
    }
    sandbox.write("parameters.txt", lines);
    let script = project("tests/lua/live_formulas.lua");
    assert_has(
        &sandbox.ok(&["run", script.to_str().unwrap(), "parameters.txt"]),
        "ok: ",
    );
}
