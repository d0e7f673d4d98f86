//! Completion: symbols after a backslash, rules where a step starts, goals after `at`,
//! clocks where one is named, and else names.

use super::effects::effect;
use super::instances;
use crate::cursor::{fitting_rules, goal_source};
use crate::snapshot::Analysis;
use crate::snippet;
use lsp_types::{CompletionItem, CompletionItemKind as Kind, Documentation, InsertTextFormat};
use std::collections::HashSet;
use stepwise_check::{Derivation, Level, RULES, Rule};
use stepwise_elaborate::{Definition, NameKind};
use stepwise_logic::Builtin;
use stepwise_logic::clocks::Timing;
use stepwise_syntax::ast::Item;
use stepwise_syntax::{SYMBOLS, Span, Token, TokenClass, quote_name};

pub const TRIGGERS: [&str; 3] = ["\\", "\"", "."];

const ITEM_WORDS: &str = "module extern procedure fn lemma enum struct interface const import";
const MEMBER_WORDS: &str = "input output inout source sink promises var ghost let param clock reset \
    example cover allow \
    init next any where registered async low negedge";
const STEP_WORDS: &str = "at with using split by skip var instance";
const EXPRESSION_WORDS: &str =
    "if then else match true false old init sum bits array in forall exists let hex";
/// No `u16`: Enter after `u1` would accept it.
const TYPES: &str = "bit u2 u4 u8 s8 uint sint";

pub fn items(analysis: &Analysis, offset: usize, snippets: bool) -> Vec<CompletionItem> {
    let text = analysis.text();
    let line = text.slice(Span::new(text.line_at(offset).start, offset));
    let before = line
        .trim_end_matches(|character: char| character.is_ascii_alphanumeric() || character == '_');
    let word = Span::new(offset - (line.len() - before.len()), offset);
    let mut list = List { analysis, word, snippets, items: Vec::new() };

    let tokens = &text.tokens()[..text.tokens().partition_point(|token| token.span.start < offset)];
    let inside = tokens.last().copied().filter(|token| match token.class {
        TokenClass::Decision => offset <= text.line_end(token.span.end),
        TokenClass::Comment if text.slice(token.span).starts_with("//") => {
            offset <= text.line_end(token.span.end)
        }
        TokenClass::Comment => offset < token.span.end,
        TokenClass::String => {
            offset < token.span.end || !text.slice(token.span)[1..].ends_with('"')
        }
        _ => false,
    });
    let previous = tokens.iter().rfind(|token| token.span.end <= word.start);

    if inside.is_none() && before.ends_with('\\') && !before.ends_with("/\\") {
        list.symbols();
    } else if let Some(path) =
        line.trim_start().strip_prefix("import \"").filter(|_| inside.is_some())
    {
        list.files(path);
    } else if inside.is_some() {
        return Vec::new();
    } else if line.trim_start().starts_with("import ") && before.ends_with("std.") {
        for file in stepwise_library::files() {
            list.add_word(file.name.trim_start_matches("std."), Kind::MODULE, Some(file.summary()));
        }
    } else if let Some((sign, name)) = rule_being_typed(analysis, tokens, offset) {
        list.rule_names(sign, name);
    } else if let Some(stem) = before.strip_suffix('.').filter(|stem| !stem.ends_with('.')) {
        list.variants(stem);
        for (name, detail) in super::members::after(analysis, stem, word.start) {
            list.add_word(&quote_name(name), Kind::FIELD, Some(detail));
        }
    } else if list.is_after_a_word_for_clocks(before) {
        list.clocks();
    } else if previous
        .is_some_and(|token| token.class == TokenClass::Keyword && text.slice(token.span) == "at")
    {
        list.goals();
    } else if starts_an_instance(analysis, tokens, word.start) {
        list.lemmas();
    } else if !before.ends_with(['"', '.']) {
        if before.trim().is_empty() {
            list.whole_steps();
        }
        list.arguments();
        list.bindings(tokens);
        list.names();
        list.words();
    }
    list.items
}

/// The `⊑` of a step whose rule name the cursor is in or just before, and that name with its quotes.
fn rule_being_typed(analysis: &Analysis, tokens: &[Token], offset: usize) -> Option<(Span, Span)> {
    let text = analysis.text();
    let sign = tokens.iter().rfind(|token| token.class == TokenClass::Step)?.span;
    let typed = text.as_str().get(sign.end..offset)?.trim_start_matches([' ', '\t']);
    let name = typed.strip_prefix('"');
    let is_name =
        |text: &str| text.chars().all(|c| c.is_ascii_alphabetic() || c == ' ' || c == '-');
    let rest = text.slice(Span::new(offset, text.line_end(offset)));
    let closing = rest.split_once('"').filter(|(rest, _)| name.is_some() && is_name(rest));
    let end = offset + closing.map_or(0, |(rest, _)| rest.len() + 1);
    is_name(name.unwrap_or(typed)).then_some((sign, Span::new(offset - typed.len(), end)))
}

/// Whether `start` follows the keyword `using`, or a `,` or a `•` of its list.
fn starts_an_instance(analysis: &Analysis, tokens: &[Token], start: usize) -> bool {
    let text = |token: &Token| analysis.text().slice(token.span);
    let mut before = tokens.iter().rev().skip_while(|token| token.span.end > start).peekable();
    let follows = before.peek().is_some_and(|it| matches!(text(it), "using" | "," | "•" | "::"));
    let mut depth = 0;
    let opening = before.take_while(|_| follows).find(|token| {
        depth += i32::from(matches!(text(token), ")" | "]" | "}"));
        depth -= i32::from(matches!(text(token), "(" | "[" | "{"));
        let is_word = token.class == TokenClass::Keyword && !matches!(text(token), "in" | "forall");
        let ends =
            is_word || token.class == TokenClass::Step || matches!(text(token), ":=" | "<==");
        depth < 0 || depth == 0 && ends
    });
    opening.is_some_and(|token| text(token) == "using")
}

struct List<'a> {
    analysis: &'a Analysis,
    /// What has been typed of the word at the cursor.
    word: Span,
    snippets: bool,
    items: Vec<CompletionItem>,
}

impl List<'_> {
    /// Items are shown in the order of these calls.
    fn add(
        &mut self,
        label: &str,
        kind: Kind,
        detail: Option<&str>,
        span: Span,
        new: &str,
    ) -> &mut CompletionItem {
        let index = self.items.len();
        self.items.push(CompletionItem {
            label: label.to_owned(),
            kind: Some(kind),
            detail: detail.map(str::to_owned),
            sort_text: Some(format!("{index:06}")),
            text_edit: Some(self.analysis.text().edit(span, new).into()),
            ..Default::default()
        });
        &mut self.items[index]
    }

    fn add_word(&mut self, label: &str, kind: Kind, detail: Option<&str>) {
        self.add(label, kind, detail, self.word, label);
    }

    fn add_rule(
        &mut self,
        rule: &Rule,
        detail: &str,
        span: Span,
        snippet: &str,
    ) -> &mut CompletionItem {
        let (new, format) = match self.snippets {
            true => (snippet.to_owned(), InsertTextFormat::SNIPPET),
            false => (snippet::plain(snippet), InsertTextFormat::PLAIN_TEXT),
        };
        let item = self.add(rule.name, Kind::SNIPPET, Some(detail), span, &new);
        item.insert_text_format = Some(format);
        item.documentation = Some(Documentation::String(rule.decision.to_owned()));
        item
    }

    fn symbols(&mut self) {
        let span = Span::new(self.word.start - 1, self.word.end);
        for symbol in SYMBOLS {
            let detail = format!("{}  {}", symbol.symbol, symbol.meaning);
            for name in symbol.names {
                self.add(&format!("\\{name}"), Kind::OPERATOR, Some(&detail), span, symbol.symbol);
            }
        }
    }

    /// Gives `read` the derivation as it stands before the step at `start`, which may be half typed.
    fn before<T>(&self, start: usize, read: impl FnOnce(&Derivation) -> Option<T>) -> Option<T> {
        let (text, unit) = (self.analysis.text().as_str(), self.analysis.unit_at(start)?.span);
        if start >= unit.end {
            return read(self.analysis.derivation_at(start)?.1);
        }
        let report =
            self.analysis.snapshot.outline_of(&[&text[..start], "\n", &text[unit.end..]].concat());
        read(report.derivations.iter().find(|derivation| derivation.span.start == unit.start)?)
    }

    /// The rules that fit the goal of a step at `start`, and what each would do to it.
    fn fitting(&self, start: usize) -> Vec<(&'static Rule, String)> {
        let aim = self
            .analysis
            .unit_at(start)
            .and_then(|unit| unit.steps.iter().find(|it| it.span.start == start));
        let aim = aim.and_then(|step| step.at.as_ref()).map(|at| &at.text);
        let rules = self.before(start, |derivation| {
            let mut open =
                derivation.next.iter().chain(&derivation.open).map(|&goal| &derivation.goals[goal]);
            let goal = open.find(|goal| aim.is_none_or(|aim| goal.address == *aim))?;
            let rules = fitting_rules(derivation, goal);
            Some(rules.map(|rule| (rule, effect(rule, derivation, goal))).collect())
        });
        rules.unwrap_or_default()
    }

    fn rule_names(&mut self, sign: Span, name: Span) {
        let (text, fitting) = (self.analysis.text(), self.fitting(sign.start));
        let ends_line = text.slice(Span::new(name.end, text.line_end(name.end))).trim().is_empty();
        let step = self
            .analysis
            .unit_at(sign.start)
            .and_then(|unit| unit.steps.iter().find(|it| it.span.start == sign.start));
        let is_bare = ends_line && step.is_none_or(|step| step.span.end <= text.line_end(name.end));
        let (space, quote) =
            (if sign.end == name.start { " " } else { "" }, text.slice(name).starts_with('"'));

        let mut others: Vec<_> =
            RULES.iter().filter(|rule| fitting.iter().all(|it| it.0.name != rule.name)).collect();
        others.sort_by_key(|rule| rule.level != Level::Code);
        for (index, rule) in fitting.iter().map(|it| it.0).chain(others).enumerate() {
            let whole = snippet::step(rule, None, text.as_str());
            let quoted = format!("\"{}\"", rule.name);
            let new = whole
                .find('"')
                .filter(|_| is_bare)
                .map_or(quoted.as_str(), |start| &whole[start..]);
            let detail = match fitting.get(index) {
                Some((_, effect)) => effect.as_str(),
                None if rule.level == Level::Code => "rewrites the code of the step before",
                None => "does not fit the goal",
            };
            self.add_rule(rule, detail, name, &format!("{space}{new}")).filter_text =
                quote.then(|| quoted.clone());
        }
    }

    /// Only where nothing else is on the line.
    fn whole_steps(&mut self) {
        let text = self.analysis.text();
        if text.slice(Span::new(self.word.end, text.line_end(self.word.end))).trim().is_empty() {
            for (rule, effect) in self.fitting(self.word.start) {
                self.add_rule(rule, &effect, self.word, &snippet::step(rule, None, text.as_str()));
            }
        }
    }

    fn goals(&mut self) {
        let steps = self.analysis.unit_at(self.word.start).map_or(&[][..], |unit| unit.steps);
        let Some(step) = steps.iter().rfind(|step| step.span.start < self.word.start) else {
            return;
        };
        let open = self.before(step.span.start, |derivation| {
            let open = derivation.open.iter().map(|&goal| &derivation.goals[goal]);
            Some(
                open.map(|goal| (quote_name(&goal.address), goal_source(goal))).collect::<Vec<_>>(),
            )
        });
        for (address, source) in open.unwrap_or_default() {
            self.add_word(&address, Kind::REFERENCE, Some(&source));
        }
    }

    /// Those of the module at the cursor, if it has several.
    fn clock_names(&self) -> Vec<String> {
        let (analysis, offset) = (self.analysis, self.word.start);
        let place = analysis.unit_at(offset).map_or(offset, |unit| offset.min(unit.span.end));
        let all = analysis.report.names.definitions().map(|(_, it)| it);
        let own =
            all.filter(|it| it.path.is_none() && it.scope.is_some_and(|it| it.contains(place)));
        let names =
            own.filter(|it| it.kind == NameKind::Clock).map(|it| quote_name(&it.name).to_string());
        Some(Vec::from_iter(names)).filter(|it| it.len() > 1).unwrap_or_default()
    }

    fn is_after_a_word_for_clocks(&self, before: &str) -> bool {
        let last = |text: &str| {
            text.rsplit(|it: char| !it.is_alphanumeric() && it != '_').next().map(String::from)
        };
        let is_awaited = match before.strip_suffix('(') {
            Some(call) => Timing::ALL.iter().any(|it| last(call).as_deref() == Some(it.name())),
            None => match last(before.trim_end()).as_deref() {
                Some("at") => self.is_in_an_interface(),
                word => word == Some("on"),
            },
        };
        is_awaited && !self.clock_names().is_empty()
    }

    fn clocks(&mut self) {
        self.clock_names().iter().for_each(|name| self.add_word(name, Kind::EVENT, Some("clock")));
    }

    fn is_in_an_interface(&self) -> bool {
        let holds = |item: &Item| matches!(item, Item::Module(module) if module.interface_span.contains(self.word.start));
        self.analysis.report.file.items.iter().any(holds)
    }

    fn lemmas(&mut self) {
        let definitions = self.analysis.report.names.definitions().map(|(_, it)| it);
        for lemma in definitions.filter(|it| it.kind == NameKind::Lemma) {
            self.add_word(&quote_name(&lemma.name), Kind::FUNCTION, Some(&lemma.detail));
        }
    }

    fn variants(&mut self, before: &str) {
        let stem = before
            .rsplit(|c: char| !c.is_ascii_alphanumeric() && c != '_')
            .next()
            .unwrap_or_default();
        let definitions =
            || self.analysis.report.names.definitions().map(|(_, definition)| definition);
        let Some(owner) = definitions().find(|it| it.kind == NameKind::Enum && it.name == stem)
        else {
            return;
        };
        // A variant belongs to the last enum before it.
        let later = |it: &&Definition| it.path == owner.path && it.span.start > owner.span.start;
        let end = definitions()
            .filter(later)
            .filter(|it| it.kind == NameKind::Enum)
            .map(|it| it.span.start)
            .min();
        let variants = definitions().filter(later).filter(|it| it.kind == NameKind::Variant);
        for variant in variants.filter(|it| end.is_none_or(|end| it.span.start < end)) {
            self.add_word(&quote_name(&variant.name), Kind::ENUM_MEMBER, Some(&variant.detail));
        }
    }

    /// The names that the rule's template gives its arguments, just after `with` or a comma.
    fn arguments(&mut self) {
        let text = self.analysis.text();
        let line =
            text.slice(Span::new(text.line_at(self.word.start).start, self.word.start)).trim_end();
        let rule = line.split('"').nth(1).and_then(Rule::named);
        let Some(rule) = rule.filter(|_| line.ends_with(" with") || line.ends_with(',')) else {
            return;
        };
        let template = snippet::plain(rule.template);
        let words: Vec<&str> = template.lines().take(1).flat_map(str::split_whitespace).collect();
        for pair in words
            .windows(2)
            .filter(|pair| pair[1] == "==" && rule.template.contains(&pair.join(" ")))
        {
            self.add(
                pair[0],
                Kind::PROPERTY,
                Some(rule.arguments),
                self.word,
                &format!("{} == ", pair[0]),
            );
        }
    }

    /// The derivations and folders that `typed`, the start of an import's path, could go on to.
    fn files(&mut self, typed: &str) {
        let (folder, name) = typed.rsplit_once('/').unwrap_or(("", typed));
        let Some(own) = &self.analysis.snapshot.path else { return };
        let entries =
            own.with_file_name("").join(folder).read_dir().into_iter().flatten().flatten();
        let mut paths: Vec<_> = entries.map(|entry| entry.path()).filter(|it| it != own).collect();
        paths.sort();
        let span = Span::new(self.word.end - name.len(), self.word.end);
        for path in paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            if path.is_dir() && !name.starts_with('.') {
                self.add(&name, Kind::FOLDER, None, span, &format!("{name}/"));
            } else if name.ends_with(".ref") {
                self.add(&name, Kind::FILE, None, span, &name);
            }
        }
    }

    /// What an instance has not bound yet, where a binding starts.
    fn bindings(&mut self, tokens: &[Token]) {
        let text = self.analysis.text();
        let words = tokens.iter().filter(|token| token.span.end <= self.word.start);
        let words: Vec<&str> = words.map(|token| text.slice(token.span)).collect();
        let Some(start) = words.iter().rposition(|word| *word == "instance") else { return };
        // An array has its range before the colon.
        let head = words[start..].windows(3).position(|it| matches!(it, [":", _, "("]));
        let Some([_, module, _, bound @ ..]) = head.map(|at| &words[start + at..]) else { return };
        let count = |brackets: [&str; 3]| bound.iter().filter(|it| brackets.contains(it)).count();
        if count(["(", "[", "{"]) != count([")", "]", "}"])
            || bound.contains(&";")
            || bound.last().is_some_and(|word| *word != ",")
        {
            return;
        }
        let members = instances::members(self.analysis, module.trim_matches('`'));
        for (name, detail) in members.unwrap_or_default() {
            let name = quote_name(&name);
            if !bound.windows(2).any(|pair| pair == [&name, "=="]) {
                self.add(&name, Kind::PROPERTY, Some(&detail), self.word, &format!("{name} == "));
            }
        }
    }

    fn names(&mut self) {
        let (analysis, offset) = (self.analysis, self.word.start);
        let unit = analysis.unit_at(offset).map(|unit| unit.span);
        // What is being typed may not have joined its module yet.
        let place = unit.map_or(offset, |unit| offset.min(unit.end));
        let visible = |it: &&Definition| {
            it.scope.is_none_or(|scope| it.path.is_none() && scope.contains(place))
        };
        let mut definitions: Vec<_> =
            analysis.report.names.definitions().map(|(_, it)| it).filter(visible).collect();
        definitions.sort_by_key(|it| it.scope.map_or(usize::MAX, |scope| scope.end - scope.start));

        let mut seen = HashSet::new();
        for definition in definitions {
            let kind = match definition.kind {
                NameKind::Constant | NameKind::Parameter => Kind::CONSTANT,
                NameKind::Enum => Kind::ENUM,
                NameKind::Struct => Kind::STRUCT,
                NameKind::Interface => Kind::INTERFACE,
                NameKind::Variant => Kind::ENUM_MEMBER,
                NameKind::Function | NameKind::Procedure => Kind::FUNCTION,
                NameKind::Module => Kind::MODULE,
                NameKind::Input | NameKind::Output | NameKind::Bundle => Kind::FIELD,
                NameKind::Field => continue,
                NameKind::Var
                | NameKind::Ghost
                | NameKind::Let
                | NameKind::Local
                | NameKind::Variable => Kind::VARIABLE,
                NameKind::Clock
                | NameKind::Reset
                | NameKind::Label
                | NameKind::Lemma
                | NameKind::Waveform => continue,
            };
            if seen.insert((&definition.name, kind == Kind::FUNCTION)) {
                self.add_word(&quote_name(&definition.name), kind, Some(&definition.detail));
            }
        }
        for builtin in Builtin::ALL.map(Builtin::name).into_iter().chain(["at_reset"]) {
            self.add_word(builtin, Kind::FUNCTION, Some("built in"));
        }
        if !self.clock_names().is_empty() {
            Timing::ALL
                .iter()
                .for_each(|it| self.add_word(it.name(), Kind::FUNCTION, Some("of a clock")));
        }
    }

    fn words(&mut self) {
        let offset = self.word.start;
        let own = match self.analysis.unit_at(offset) {
            Some(_) if self.is_in_an_interface() => [MEMBER_WORDS, ""],
            Some(_) => [STEP_WORDS, ITEM_WORDS],
            None => [ITEM_WORDS, "decreases induction using split"],
        };
        let mut seen = HashSet::new();
        for word in own.into_iter().chain([EXPRESSION_WORDS]).flat_map(str::split_whitespace) {
            if seen.insert(word) {
                self.add_word(word, Kind::KEYWORD, None);
            }
        }
        TYPES.split(' ').for_each(|name| self.add_word(name, Kind::TYPE_PARAMETER, Some("type")));
    }
}
