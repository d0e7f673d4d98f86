//! The switches, as a module of `stepwise_base` in the patched copy.

use crate::Key;
use std::collections::BTreeSet;
use std::io::Write;
use std::sync::{LazyLock, Mutex};

static OFF: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("CONDITION_OFF").ok());
static LOG: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("CONDITION_LOG").ok());
static STATED: Mutex<Vec<(Key, String)>> = Mutex::new(Vec::new());

/// Whether this condition is off. The log gets the name of each that is asked about.
pub fn off(name: &str) -> bool {
    static ASKED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if let Some(log) = &*LOG {
        let mut asked = ASKED.lock().unwrap();
        if !asked.contains(name) {
            asked.insert(name.into());
            writeln!(std::fs::File::options().append(true).open(log).unwrap(), "{name}").unwrap();
        }
    }
    OFF.as_deref() == Some(name)
}

pub fn unless_off<E>(name: &str, demand: Result<(), E>) -> Result<(), E> {
    if demand.is_err() && off(name) { Ok(()) } else { demand }
}

/// A claim that is off is still stated, so that no test notices a mere count of claims.
pub fn state(claim: &Key, condition: impl std::fmt::Debug) {
    STATED.lock().unwrap().push((*claim, format!("the claim {condition:?}")));
}

/// Whether a claim counts as proved. Two conditions may state the same one, and then neither is waived.
pub fn waives(claim: &Key) -> bool {
    let stated = STATED.lock().unwrap();
    let mut names = stated.iter().filter(|(key, _)| key == claim).peekable();
    names.peek().is_some() && names.all(|(_, name)| off(name))
}
