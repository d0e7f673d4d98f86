//! Caching, cancelling and the depths of a check.

use stepwise_check::{Checker, Depth, Request, Status};
use stepwise_prover::{Cancel, Engine, Prover};
use stepwise_syntax::Code;

const TEXT: &str = r#"module m { input a: u2 output y: u2 ghost g: u2 init 0 next 0 } m == y:[true, true, y = a + g]
    ⊑ "Alternation" with G1 == (a = 0), G2 == (a ≠ 0)
    ⊑ "Strengthen Postcondition" with post == (y = 0)
    ⊑ "Blocking Assignment" y := 0;
    ⊑ "Blocking Assignment" y := a;"#;

fn counts(checker: &Checker, text: &str) -> (Status, usize, usize) {
    let report = checker.check(&Request::new(text));
    (report.status, report.asked, report.cached)
}

#[test]
fn only_what_changed_is_proved_again() {
    let checker = Checker::new(Prover::default());
    assert_eq!(counts(&checker, TEXT), (Status::Verified, 4, 0));
    assert_eq!(
        counts(&checker, &format!("// moved\n{TEXT} // and explained")),
        (Status::Verified, 0, 4)
    );
    assert_eq!(counts(&checker, &TEXT.replace("y := a", "y := 1")), (Status::Failed, 1, 3));
    assert_eq!(counts(&checker, &TEXT.replace("next 0", "next 1")).0, Status::Failed);
    assert_eq!(counts(&checker, &TEXT.replace("y: u2", "y: u1")).0, Status::Failed);
}

#[test]
fn the_disk_cache_keeps_proofs_and_survives_damage() {
    let folder = tempfile::tempdir().unwrap();
    let open = |engine| {
        Checker::new(Prover::new(engine, stepwise_prover::DEFAULT_TIME_LIMIT))
            .with_disk_cache(folder.path())
    };
    let first = open(Engine::Embedded);
    counts(&first, TEXT);
    first.save_cache().unwrap();
    assert_eq!(counts(&open(Engine::Embedded), TEXT), (Status::Verified, 0, 4));
    assert_eq!(counts(&open(Engine::Z3), TEXT), (Status::Verified, 4, 0));

    let path = folder.path().read_dir().unwrap().next().unwrap().unwrap().path();
    let bytes = std::fs::read(&path).unwrap();
    for damaged in [&bytes[..bytes.len() - 1], &bytes[32..], &[]] {
        std::fs::write(&path, damaged).unwrap();
        let checker = open(Engine::Embedded);
        assert!(checker.cache_warning().unwrap().contains("damaged"));
        assert_eq!(counts(&checker, TEXT), (Status::Verified, 4, 0));
    }
}

#[test]
fn a_cancelled_check_is_undecided_and_is_not_remembered() {
    let (checker, cancel) = (Checker::new(Prover::default()), Cancel::default());
    cancel.cancel();
    let report = checker.check(&Request { cancel, ..Request::new(TEXT) });
    assert_eq!(report.status, Status::Failed);
    assert!(report.errors().all(|error| error.code == Code::Undecided));
    assert_eq!(counts(&checker, TEXT), (Status::Verified, 4, 0));
}

#[test]
fn an_outline_is_never_verified() {
    let checker = Checker::new(Prover::default());
    for _ in 0..2 {
        let report = checker.check(&Request { depth: Depth::Outline, ..Request::new(TEXT) });
        assert_eq!(
            (report.status, report.derivations[0].status, report.asked),
            (Status::Open, Status::Open, 0)
        );
        assert!(report.verified().is_empty());
        counts(&checker, TEXT);
    }
}

#[test]
fn an_obligation_reads_as_source() {
    let report = Checker::new(Prover::default()).check(&Request::new(TEXT));
    let statements: Vec<String> = report.derivations[0]
        .steps
        .iter()
        .map(|step| step.obligations[0].statement().to_string())
        .collect();
    assert_eq!(statements[0], "true ⇛ a = 0 ∨ a ≠ 0");
    assert_eq!(statements[3], "a ≠ 0 ⇛ after y := a; y = a + g");
}

#[test]
fn checks_at_once_keep_all_their_proofs_while_files_are_merged() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("notes.proofs"), "not ours").unwrap();
    let open = || Checker::new(Prover::default()).with_disk_cache(folder.path());
    let text = |n: usize| {
        format!(
            "module m {{ input a: u8 output y: u9 }}\nm == y:[true, true, y = a + {n}]\n\
             ⊑ \"Blocking Assignment\"\n  y := {n} + a;\n"
        )
    };
    // Each of a round has read the folder before any writes, so the last round all merge.
    for round in 0..3 {
        let checkers = Vec::from_iter((0..12).map(|_| open()));
        std::thread::scope(|scope| {
            for (n, checker) in (round * 12..).zip(&checkers) {
                scope.spawn(move || {
                    assert!(counts(checker, &text(n)).1 > 0);
                    checker.save_cache().unwrap();
                });
            }
        });
    }
    let checker = open();
    for n in 0..36 {
        assert!(matches!(counts(&checker, &text(n)), (Status::Verified, 0, _)), "{n}");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 13);
    assert!(folder.path().join("notes.proofs").exists());
}
