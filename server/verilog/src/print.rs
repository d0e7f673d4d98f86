//! Modules as text, with the source of every line.

use crate::layout::{broken, flat};
use crate::names::is_cpp_word;
use crate::term::{Form, Infix, Term};
use crate::tree::{
    Block, Body, Class, Declaration, Event, Function, Item, Located, Module, Statement,
};
use crate::{Export, comment};
use stepwise_logic::design::StepId;

#[derive(Default)]
pub struct Printer {
    text: String,
    lines: Vec<Option<StepId>>,
    indent: usize,
    span: Option<StepId>,
}

impl Printer {
    pub fn finish(self) -> Export {
        Export { text: self.text, lines: self.lines, warnings: Vec::new() }
    }

    pub fn line(&mut self, text: &str) {
        self.text.push_str(&" ".repeat(self.indent));
        for line in text.split('\n') {
            self.text.push_str(line);
            self.text.push('\n');
            self.lines.push(self.span);
        }
    }

    /// At most one in a row.
    pub fn blank(&mut self) {
        if !self.text.ends_with("\n\n") {
            self.text.push('\n');
            self.lines.push(None);
        }
    }

    pub fn items_at(&mut self, indent: usize, items: &[Located<Item>]) {
        self.indent = indent;
        self.in_order(items, Item::decision, Self::item);
    }

    /// What another printer has printed.
    pub fn copy(&mut self, lines: &[(String, Option<StepId>)]) {
        for (text, span) in lines {
            self.span = *span;
            if text.trim().is_empty() { self.blank() } else { self.line(text) }
        }
        self.span = None;
    }

    fn indented(&mut self, print: impl FnOnce(&mut Self)) {
        let span = self.span;
        self.indent += 2;
        print(self);
        self.indent -= 2;
        self.span = span;
    }

    /// `before`, then a term that may run over several lines.
    fn with(&self, before: &str, term: &Term) -> String {
        format!("{before}{}", broken(term, self.indent + before.len(), self.indent + 4))
    }

    fn equation(&mut self, left: &str, value: &Term) {
        let is_comparison = matches!(value.form, Form::Infix(Infix::Compare(_), ..));
        let (open, close) = if is_comparison { ("(", ");") } else { ("", ";") };
        self.line(&(self.with(&format!("{left}{open}"), value) + close));
    }

    pub fn module(&mut self, name: &str, module: &Module) {
        self.span = module.span;
        // A port keeps its name even if C++ has that word.
        let has_cpp_word = module.ports.iter().any(|port| is_cpp_word(&port.declaration.name));
        if has_cpp_word {
            self.item(&Item::lint(false, "SYMRSVDWORD"));
        }
        let attributes = |on| module.attributes.iter().filter(move |it| it.0.as_ref() == on);
        attributes(None).for_each(|(_, text)| self.line(text));
        self.line(&format!("module {name} ("));
        let column = module.ports.iter().map(|port| shape(&port.declaration).len()).max();
        for (position, port) in module.ports.iter().enumerate() {
            let (direction, class) = match port.declaration.class {
                Class::Inout => ("inout ", "wire"),
                Class::Wire => (if port.is_input { "input " } else { "output" }, "wire"),
                _ => ("output", "reg "),
            };
            let comma = if position + 1 < module.ports.len() { "," } else { "" };
            let (shape, name) = (shape(&port.declaration), &port.declaration.name);
            let column = column.unwrap_or(0);
            attributes(Some(name)).for_each(|(_, text)| self.line(&format!("  {text}")));
            self.line(&format!("  {direction} {class} {shape:column$}{name}{comma}"));
        }
        self.line(");");
        self.indented(|this| {
            this.in_order(&module.items, Item::decision, Self::item);
        });
        self.blank();
        self.line("endmodule");
        if has_cpp_word {
            self.item(&Item::lint(true, "SYMRSVDWORD"));
        }
        self.span = None;
    }

    pub fn item(&mut self, item: &Item) {
        match item {
            Item::Blank => self.blank(),
            Item::Text(text) => self.line(text),
            Item::Why(text) => self.why([text.as_str()]),
            Item::Declare(declaration) => self.declare(declaration),
            Item::Parameter(it, value) => {
                self.equation(&format!("localparam {}{} = ", shape(it), it.name), value);
            }
            Item::Wire(it, value) => {
                self.equation(&format!("wire {}{} = ", shape(it), it.name), value)
            }
            Item::Function(function) => self.function(function),
            Item::Assign { target, value } => {
                self.equation(&format!("assign {} = ", flat(target)), value);
            }
            Item::Always { event, label, body } => self.always(event, label.as_deref(), body),
            Item::Check { keyword, label, condition } => {
                self.line(
                    &(self.with(&format!("always @* {label}: {keyword} ("), condition) + ");"),
                );
            }
            Item::Instance { module, name, inputs, outputs } => {
                self.line(&format!("{module} {name} ("));
                self.indented(|this| {
                    for (position, (port, value)) in inputs.iter().chain(outputs).enumerate() {
                        let is_last = position + 1 == inputs.len() + outputs.len();
                        let connection = this.with(&format!(".{port}("), value);
                        this.line(&(connection + if is_last { ")" } else { ")," }));
                    }
                });
                self.line(");");
            }
        }
    }

    fn declare(&mut self, declaration: &Declaration) {
        let (name, shape) = (&declaration.name, shape(declaration));
        self.line(&match declaration.class {
            Class::Wire | Class::Inout => format!("wire {shape}{name};"),
            Class::Reg => format!("reg {shape}{name};"),
            Class::Integer => format!("integer {name};"),
            Class::Memory(words) => format!("reg {shape}{name} [0:{}];", words - 1),
        });
    }

    fn function(&mut self, Function { result, inputs, body, comment }: &Function) {
        self.blank();
        if let Some(comment) = comment {
            self.item(&Item::comment(comment));
        }
        let inputs: Vec<String> =
            inputs.iter().map(|input| format!("input {}{}", shape(input), input.name)).collect();
        let head = format!("function automatic {}{}(", shape(result), result.name);
        if head.len() + inputs.join(", ").len() < 96 {
            self.line(&format!("{head}{});", inputs.join(", ")));
        } else {
            self.line(&format!("{head}\n    {}\n  );", inputs.join(",\n    ")));
        }
        self.indented(|this| {
            body.locals.iter().for_each(|local| this.declare(local));
            if body.statements.len() == 1 {
                this.block(&body.statements);
            } else {
                this.line("begin");
                this.indented(|this| this.block(&body.statements));
                this.line("end");
            }
        });
        self.line("endfunction");
    }

    fn always(&mut self, event: &Event, label: Option<&str>, body: &Body) {
        let head = match event {
            Event::AnyChange => "always @*".to_string(),
            Event::Start => "initial".to_string(),
            Event::Changes(signals) => {
                format!("always @({})", signals.iter().map(flat).collect::<Vec<_>>().join(" or "))
            }
            Event::Edges(edges) => {
                let edges = edges.iter().map(|(rises, signal)| {
                    format!("{} {}", if *rises { "posedge" } else { "negedge" }, flat(signal))
                });
                format!("always @({})", edges.collect::<Vec<_>>().join(" or "))
            }
        };
        match label {
            None if matches!(event, Event::Start) => return self.headed(&head, &body.statements),
            None => self.line(&format!("{head} begin")),
            Some(label) => self.line(&format!("{head} begin : {label}")),
        }
        self.indented(|this| {
            body.locals.iter().for_each(|local| this.declare(local));
            this.block(&body.statements);
        });
        self.line("end");
    }

    /// A block after `head`, on the same line if it is one assignment.
    fn headed(&mut self, head: &str, block: &Block) {
        match &block[..] {
            [] => self.line(&format!("{head} ;")),
            [only] if matches!(only.it, Statement::Assign { .. }) => {
                let outer = std::mem::replace(&mut self.span, only.span);
                self.statement(&format!("{head} "), &only.it);
                self.span = outer;
            }
            _ => {
                self.line(&format!("{head} begin"));
                self.indented(|this| this.block(block));
                self.line("end");
            }
        }
    }

    fn block(&mut self, block: &Block) {
        self.in_order(block, Statement::decision, |this, it| this.statement("", it));
    }

    /// Prints each piece, but decisions that follow each other as one comment.
    fn in_order<T>(
        &mut self,
        pieces: &[Located<T>],
        decision: fn(&T) -> Option<&str>,
        print: fn(&mut Self, &T),
    ) {
        for run in pieces.chunk_by(|a, b| decision(&a.it).and(decision(&b.it)).is_some()) {
            self.span = run[0].span;
            match run {
                [only] => print(self, &only.it),
                _ => self.why(run.iter().filter_map(|piece| decision(&piece.it))),
            }
        }
    }

    fn why<'a>(&mut self, decisions: impl IntoIterator<Item = &'a str>) {
        comment::why(decisions.into_iter()).iter().for_each(|line| self.item(&Item::comment(line)));
    }

    fn statement(&mut self, head: &str, statement: &Statement) {
        match statement {
            Statement::Comment(text) => self.item(&Item::comment(text)),
            Statement::Why(text) => self.why([text.as_str()]),
            Statement::Assign { target, value, blocking } => {
                let arrow = if *blocking { "=" } else { "<=" };
                self.equation(&format!("{head}{} {arrow} ", flat(target)), value);
            }
            Statement::If { arms, otherwise } => {
                for (position, (condition, block)) in arms.iter().enumerate() {
                    let keyword = if position == 0 { "if (" } else { "end else if (" };
                    self.line(&(self.with(keyword, condition) + ") begin"));
                    self.indented(|this| this.block(block));
                }
                if !otherwise.is_empty() {
                    self.line("end else begin");
                    self.indented(|this| this.block(otherwise));
                }
                self.line("end");
            }
            Statement::Case { subject, arms, otherwise } => {
                self.line(&(self.with("case (", subject) + ")"));
                self.indented(|this| {
                    for (labels, block) in arms {
                        let labels: Vec<String> = labels.iter().map(flat).collect();
                        this.headed(&format!("{}:", labels.join(", ")), block);
                    }
                    this.headed("default:", otherwise);
                });
                self.line("endcase");
            }
            Statement::For { counter: i, low, end, body, .. } => {
                self.line(&format!("for ({i} = {low}; {i} < {end}; {i} = {i} + 1) begin"));
                self.indented(|this| this.block(body));
                self.line("end");
            }
        }
    }
}

/// The sign and the range, with a space after each.
fn shape(declaration: &Declaration) -> String {
    let sign = if declaration.signed { "signed " } else { "" };
    match declaration.width {
        1 => sign.to_string(),
        width => format!("{sign}[{}:0] ", width - 1),
    }
}
