//! The rules as users know them. `table` describes each one.

mod table;

pub use table::RULES;

use std::fmt::Write;
use stepwise_kernel::Spec;
use stepwise_logic::Role;

/// In the order of [`RULES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RuleId {
    WeakenEnvironment,
    StrengthenDuring,
    ParallelComposition,
    PipingComposition,
    BidirectionalComposition,
    Initialization,
    Iteration,
    Instantiation,
    WeakenPrecondition,
    StrengthenPostcondition,
    WeakenContext,
    ExpandFrame,
    ContractFrame,
    SequentialComposition,
    Alternation,
    BlockingAssignment,
    NonBlockingAssignment,
    FollowingAssignment,
    SkipStatement,
    ProcedureSpecification,
    ConcurrentAssignment,
    LeadingAssignment,
    ProcedureAssignment,
    IntroduceVariable,
    Feasibility,
    Unfolding,
    Rewriting,
}

impl RuleId {
    pub fn splits_a_process(self) -> bool {
        matches!(
            self,
            Self::ParallelComposition | Self::PipingComposition | Self::BidirectionalComposition
        )
    }
}

/// What a rule applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Process,
    Body,
    /// The code that the previous step made.
    Code,
    /// A process or a body.
    Any,
}

#[derive(Debug)]
pub struct Rule {
    pub id: RuleId,
    pub name: &'static str,
    pub level: Level,
    /// The design decision that it stands for.
    pub decision: &'static str,
    /// A whole step, in LSP snippet syntax.
    pub template: &'static str,
    pub arguments: &'static str,
    pub transformation: &'static str,
    pub conditions: &'static [&'static str],
    /// Why whatever meets the result meets the original.
    pub soundness: &'static str,
    /// How it differs from the paper.
    pub paper: &'static str,
}

impl Rule {
    pub fn of(id: RuleId) -> &'static Self {
        &RULES[id as usize]
    }

    /// In any letter case, spacing and hyphenation.
    pub fn named(text: &str) -> Option<&'static Self> {
        let letters = |text: &str| {
            text.chars()
                .filter(|it| it.is_alphanumeric())
                .flat_map(char::to_lowercase)
                .collect::<String>()
        };
        RULES
            .iter()
            .find(|rule| rule.name == text)
            .or_else(|| RULES.iter().find(|rule| letters(rule.name) == letters(text)))
    }

    /// Whether the rule is worth offering for this goal.
    pub fn fits(&self, spec: &Spec) -> bool {
        let Spec::Body(body) = spec else { return self.applies_to(spec) };
        let has_local = body.frame.iter().any(|signal| signal.role() == Role::Local);
        match self.id {
            RuleId::NonBlockingAssignment => body.position.is_clocked(),
            RuleId::BlockingAssignment => has_local || !body.position.is_clocked(),
            _ => self.applies_to(spec),
        }
    }

    fn applies_to(&self, spec: &Spec) -> bool {
        matches!(
            (self.level, spec),
            (Level::Any, _) | (Level::Process, Spec::Process(_)) | (Level::Body, Spec::Body(_))
        )
    }
}

/// The page `docs/rules.md`.
pub fn reference_page() -> String {
    let mut page = String::from(include_str!("introduction.md"));
    let sections = [
        (Level::Process, "Rules for a process"),
        (Level::Body, "Rules for a body"),
        (Level::Code, "Rules that rewrite code"),
        (Level::Any, "Rules for a process or a body"),
    ];
    for (level, heading) in sections {
        let _ = write!(page, "\n## {heading}\n");
        for Rule {
            name, decision, arguments, transformation, conditions, soundness, paper, ..
        } in RULES.iter().filter(|rule| rule.level == level)
        {
            let _ = write!(
                page,
                "\n### {name}\n\n{decision}\n\n```text\n{transformation}\n```\n\n- **Arguments:** {arguments}\n"
            );
            let listed: String =
                conditions.iter().map(|condition| format!("\n  - {condition}")).collect();
            let _ = writeln!(
                page,
                "- **Conditions:**{}",
                if listed.is_empty() { " none" } else { &listed }
            );
            let _ =
                write!(page, "- **Why it is sound:** {soundness}\n- **In the paper:** {paper}\n");
        }
    }
    page + "\n" + include_str!("conclusion.md")
}
