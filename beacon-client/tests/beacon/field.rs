//! Field paths and their errors. The query crate's tests open every field.

use sisu_beacon_client::{FieldError, FieldPath};

use crate::fixtures::Recording;

#[test]
fn a_path_is_read_leniently_and_shown_in_one_form() {
    for (text, shown, in_block) in [
        (
            " Validators[ 7 ] . Effective_Balance\r\n",
            "validators[7].effective_balance",
            false,
        ),
        ("BLOCK.body.graffiti", "block.body.graffiti", true),
        ("block_roots[1][002]", "block_roots[1][2]", false),
    ] {
        let path: FieldPath = text.parse().unwrap();
        assert_eq!(
            (path.to_string().as_str(), path.in_block()),
            (shown, in_block)
        );
    }
    let long = "a.".repeat(300) + "a";
    for text in [
        "",
        "[0]",
        "a..b",
        "a[",
        "a[]",
        "a[-1]",
        "a[1]b",
        "a[18446744073709551616]",
        "a\x1b",
        &long,
    ] {
        assert_eq!(
            text.parse::<FieldPath>(),
            Err(FieldError::Syntax),
            "{text:?}"
        );
    }
}

#[test]
fn a_wrong_path_says_what_could_stand_there() {
    let Some(recording) = Recording::eventful() else {
        return;
    };
    let state = recording.state(0);
    for (path, message) in [
        (
            "fork.version",
            "there is no field fork.version in this fork; choose from previous_version, current_version, epoch",
        ),
        (
            "balances[3].x.y",
            "there is no field balances[3].x in this fork; end the path at the number before it",
        ),
        (
            "block_roots.length",
            "there is no field block_roots.length in this fork; take an item with [index]",
        ),
        (
            "validators[90].slashed",
            "validators[90] is out of range, as there are 90 items; use a lower index",
        ),
        (
            "block.slot",
            "block.slot starts elsewhere; a block's paths start with `block.`, and a state's do not",
        ),
    ] {
        assert_eq!(
            state.field(&path.parse().unwrap()).unwrap_err().to_string(),
            message
        );
    }
}
