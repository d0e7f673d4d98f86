//! Which of a module's listed values the editor shows.

use super::client::{assert_has, checked};
use crate::fixtures::LISTED;

#[test]
fn the_default_values_are_named() {
    let mut client = checked(&LISTED.replace("255", "a"));
    let caption = "Shown for W = 8. The other listed values are proved too.";
    for needle in ["Blocking", "y:[", "a: uint"] {
        assert_has(&client.hover(needle), &[caption]);
    }
    assert_eq!(client.ask_at("stepwise/goal", "Blocking")["values"], caption);
    assert_eq!(checked(super::MUX).ask_at("stepwise/goal", "module").get("values"), None);
}

#[test]
fn a_step_is_shown_for_the_value_that_it_fails_for() {
    let mut client = checked(LISTED);
    let caption = "Shown for W = 16, where it fails. The other listed values are checked too.";
    assert_has(&client.hover("Blocking"), &[caption, "refuted", "Counterexample"]);
    let view = client.ask_at("stepwise/goal", "Blocking");
    assert_eq!(view["values"], caption);
    assert_eq!(view["obligations"][0]["verdict"], "refuted");
    assert_has(view["goal"]["text"].as_str().unwrap(), &["u16(a + 0)"]);
    // What fails for the default too is shown for that.
    let mut client = checked(&LISTED.replace("255", "15"));
    assert_has(
        &client.hover("Blocking"),
        &["Shown for W = 8. The other listed values are checked"],
    );
}
