//! JUnit XML, with a test case for each file. Only a verified one passes.

use super::UNFINISHED;
use crate::survey::Examined;
use crate::{files, render, terminal};
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use std::io;
use std::time::Duration;
use stepwise_check::Status;

const SUITE: &str = "stepwise";

struct Case {
    name: String,
    time: Duration,
    /// `failure`, `error` or `skipped`, and its type. `None` for a pass.
    fault: Option<(&'static str, &'static str)>,
    message: String,
    /// What the usual output says of the file.
    text: String,
}

impl Case {
    fn of(file: &Examined) -> Self {
        let (name, time) = (files::name(&file.path), file.time);
        match &file.outcome {
            Ok((input, verdict)) => Self {
                name,
                time,
                fault: match verdict.status {
                    Status::Verified => None,
                    Status::Assumed => Some(("skipped", "assumed")),
                    Status::Open => Some(("failure", "open")),
                    Status::Failed => Some(("failure", "failed")),
                },
                message: verdict.summary.trim_end().into(),
                text: render::plain(input, &verdict.diagnostics) + &verdict.summary,
            },
            Err(reason) => Self::error(name, "unreadable", reason),
        }
    }

    fn error(name: String, kind: &'static str, reason: &str) -> Self {
        let (time, fault) = (Duration::ZERO, Some(("error", kind)));
        Self { name, time, fault, message: reason.into(), text: reason.into() }
    }

    fn write(&self, xml: &mut Writer<Vec<u8>>) -> io::Result<()> {
        let (name, message, text) = (legal(&self.name), legal(&self.message), legal(&self.text));
        let time = seconds(self.time);
        let attributes = [("classname", SUITE), ("name", &name), ("file", &name), ("time", &time)];
        let case = xml.create_element("testcase").with_attributes(attributes);
        case.write_inner_content(|xml| {
            let element = match self.fault {
                None => xml.create_element("system-out"),
                Some((tag @ "skipped", _)) => {
                    xml.create_element(tag).with_attribute(("message", &*message))
                }
                Some((tag, kind)) => {
                    xml.create_element(tag).with_attributes([("type", kind), ("message", &message)])
                }
            };
            element.write_text_content(BytesText::new(&text)).map(drop)
        })
        .map(drop)
    }
}

pub fn suites(all: Option<&[Examined]>) -> Vec<u8> {
    let cases = match all {
        Some(all) => all.iter().map(Case::of).collect(),
        None => vec![Case::error("check".into(), "unfinished", UNFINISHED)],
    };
    write(&cases).expect("memory takes any write")
}

fn write(cases: &[Case]) -> io::Result<Vec<u8>> {
    let count = |tag| cases.iter().filter(|it| it.fault.is_some_and(|it| it.0 == tag)).count();
    let totals = [
        ("name", SUITE.into()),
        ("tests", cases.len().to_string()),
        ("failures", count("failure").to_string()),
        ("errors", count("error").to_string()),
        ("time", seconds(cases.iter().map(|it| it.time).sum())),
    ];
    let totals = totals.each_ref().map(|(name, value)| (*name, value.as_str()));
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element("testsuites").with_attributes(totals).write_inner_content(|xml| {
        let suite = xml.create_element("testsuite").with_attributes(totals);
        let suite = suite.with_attribute(("skipped", &*count("skipped").to_string()));
        suite.write_inner_content(|xml| cases.iter().try_for_each(|it| it.write(xml))).map(drop)
    })?;
    Ok([xml.into_inner(), b"\n".into()].concat())
}

fn seconds(time: Duration) -> String {
    format!("{:.3}", time.as_secs_f64())
}

/// XML has no way to write some characters, not even as references.
fn legal(text: &str) -> String {
    terminal::printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
