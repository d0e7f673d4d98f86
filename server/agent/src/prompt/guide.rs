//! The language, as the prompts teach it: a core, and topics that are sent only where they are needed.

use super::refine::calculus;
use stepwise_syntax::ast::{Direction, Item, Member};

const LANGUAGE: &str = include_str!("../../prompts/language.md");

struct Topic {
    text: &'static str,
    /// Words of a requirement that call for it, in lower case.
    signs: &'static [&'static str],
}

const CLOCKS: usize = 0;
const RECORDS: usize = 1;
const MEMORIES: usize = 2;
const MODULES: usize = 3;
const RARITIES: usize = 4;

const TOPICS: [Topic; 5] = [
    Topic {
        text: include_str!("../../prompts/clocks.md"),
        signs: &[
            "clocks",
            "domain",
            "domains",
            "cdc",
            "synchronizer",
            "synchroniser",
            "ddr",
            "duty",
            "dual",
            "wclk",
            "rclk",
        ],
    },
    Topic {
        text: include_str!("../../prompts/records.md"),
        signs: &[
            "struct",
            "record",
            "inout",
            "bidirectional",
            "tristate",
            "drain",
            "handshake",
            "axi",
            "protocol",
        ],
    },
    Topic {
        text: include_str!("../../prompts/memories.md"),
        signs: &[
            "memory", "ram", "rom", "fifo", "lifo", "queue", "stack", "buffer", "cache", "array",
            "entry", "entries", "address", "regfile",
        ],
    },
    Topic {
        text: include_str!("../../prompts/modules.md"),
        signs: &[
            "modules",
            "submodule",
            "submodules",
            "instance",
            "instances",
            "instantiate",
            "instantiates",
            "instantiated",
            "hierarchy",
        ],
    },
    Topic {
        text: include_str!("../../prompts/rarities.md"),
        signs: &["seed", "recursive", "crc", "within", "eventually", "cover"],
    },
];

/// Which of `TOPICS` a prompt teaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Topics([bool; TOPICS.len()]);

impl Topics {
    pub const ALL: Self = Self([true; TOPICS.len()]);

    pub fn called_for(requirement: &str) -> Self {
        let text = requirement.to_lowercase();
        let words: Vec<_> = text.split(|c: char| !c.is_alphanumeric()).collect();
        Self(TOPICS.map(|topic| topic.signs.iter().any(|sign| words.contains(sign))))
    }

    pub fn used_in(source: &str) -> Self {
        let mut used = [false; TOPICS.len()];
        let mut modules = 0;
        for item in &stepwise_syntax::parse(source).file.items {
            used[RECORDS] |= matches!(item, Item::Struct(_) | Item::Interface(_));
            let Item::Module(module) = item else { continue };
            modules += 1;
            let count = |test: fn(&&Member) -> bool| module.members.iter().filter(test).count();
            used[CLOCKS] |= count(|it| matches!(it, Member::Clock { .. })) > 1;
            used[RECORDS] |=
                count(|it| matches!(it, Member::Signals { direction: Direction::Inout, .. })) > 0;
        }
        let has = |marks: &[&str]| marks.iter().any(|mark| source.contains(mark));
        used[MODULES] = modules > 1;
        used[MEMORIES] = has(&["update(", "array ", " any"]);
        used[RARITIES] = has(&["at_reset", "decreases", "registered", " U[", " S "]);
        Self(used)
    }

    pub fn and(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] || other.0[index]))
    }

    pub fn has_modules(self) -> bool {
        self.0[MODULES]
    }

    pub fn texts(self) -> impl Iterator<Item = String> {
        TOPICS.into_iter().zip(self.0).filter(|(_, wanted)| *wanted).map(|(it, _)| it.text.into())
    }

    /// A system prompt. The topics come last, so that all designs share what is before them.
    pub fn around(self, task: String) -> Vec<String> {
        [LANGUAGE.into(), task].into_iter().chain(self.texts()).collect()
    }
}

/// The whole language and its rules, for a reader who writes the source text itself.
pub fn language_guide() -> String {
    let before = |text: &str, mark: &str| text.split(mark).next().unwrap_or_default().to_owned();
    let specifying = [super::specify::FORMALIZE, super::specify::CONVENTIONS].concat();
    let mut parts =
        Topics::ALL.around(specifying.replace("# Your task", "# Writing a specification"));
    parts.push(before(&calculus(), "# Your reply"));
    parts.iter().map(|part| part.trim()).collect::<Vec<_>>().join("\n\n") + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_topic_is_sent_only_where_it_is_needed() {
        let teaches =
            |topics: Topics, words: &str| topics.around(String::new()).concat().contains(words);
        let plain = Topics::called_for("A counter, with a parameter and a clock.");
        assert_eq!(plain.texts().count(), 0);
        assert!(teaches(Topics::called_for("A FIFO between two clocks."), "tick(wclk)"));
        assert!(teaches(Topics::used_in("module m { clock a clock b }"), "tick(wclk)"));
        assert!(teaches(Topics::used_in("module m { } module n { }"), "Instantiation"));
        let guide = language_guide();
        assert!(
            guide.contains("tick(wclk)")
                && guide.contains("- Alternation")
                && !guide.contains("JSON")
        );
    }
}
