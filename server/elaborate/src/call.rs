//! Calls of functions, built-ins and casts.

use crate::NameKind;
use crate::function::Signature;
use crate::symbol::{Meaning, noun};
use crate::{Checked, Elaborator, Reported, Usage, every, suggest, type_error};
use stepwise_logic::clocks::Timing;
use stepwise_logic::{Builtin, Expr, Kind, Type, Unbuildable, limits};
use stepwise_syntax::{Code, Diagnostic, Span, ast};
use stepwise_words::count;

impl Elaborator<'_> {
    pub(crate) fn call(
        &mut self,
        name: &ast::Name,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Checked {
        let text = name.text.as_str();
        if let Some(signature) = self.recursion.filter(|it| it.name == text) {
            return self.recursive_call(signature, name, arguments, span);
        }
        if let Some(ty) = self.named_type(name) {
            if let Ok(Type::Struct(it)) = &ty
                && arguments.len() != 1
            {
                return self.unnamed_fields(it, span);
            }
            self.arity(name, arguments, 1, span)?;
            return self.cast(ty, &arguments[0], span);
        }
        if let Some(symbol) = self.tables.callables.get(text) {
            if symbol.definition.kind == NameKind::Interface {
                return self.unknown_type(name);
            }
            return self.declared_call(symbol, name, arguments, span);
        }
        if matches!(text, "old" | "init") {
            self.arity(name, arguments, 1, span)?;
            return self.at_fixed_frame(text == "old", &arguments[0], span);
        }
        if text == "at_reset" {
            self.arity(name, arguments, 1, span)?;
            return self.at_reset(&arguments[0], span);
        }
        if let Some(timing) = Timing::ALL.into_iter().find(|it| it.name() == text) {
            self.arity(name, arguments, 1, span)?;
            return self.timing(timing, &arguments[0], span);
        }
        match Builtin::ALL.into_iter().find(|builtin| builtin.name() == text) {
            Some(builtin) => self.built_in(builtin, name, arguments, span),
            None => self.unknown_function(name, arguments),
        }
    }

    pub(crate) fn arity(
        &mut self,
        name: &ast::Name,
        given: &[ast::Expr],
        wanted: usize,
        span: Span,
    ) -> Checked<()> {
        if given.len() == wanted {
            return Ok(());
        }
        let wanted = count(wanted, "argument");
        self.error(span, format!("`{}` takes {wanted}, not {}", name.text, given.len()))
    }

    fn arguments(
        &mut self,
        signature: &Signature,
        name: &ast::Name,
        given: &[ast::Expr],
        span: Span,
    ) -> Checked<Vec<Expr>> {
        self.arity(name, given, signature.parameters.len(), span)?;
        let mut arguments = Vec::new();
        for (ast, (_, ty)) in given.iter().zip(&signature.parameters) {
            arguments.push(self.argument(ast, ty));
        }
        every(arguments)
    }

    fn recursive_call(
        &mut self,
        signature: &Signature,
        name: &ast::Name,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Checked {
        if let Some(symbol) = self.tables.callables.get(&name.text) {
            self.tables.refer(symbol, name.span, self.sink);
        }
        let arguments = self.arguments(signature, name, arguments, span)?;
        self.build(Kind::Recurse(signature.result.clone(), arguments), span)
    }

    fn declared_call(
        &mut self,
        symbol: &crate::symbol::Symbol,
        name: &ast::Name,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Checked {
        let Meaning::Function(declared) = self.refer(symbol, name.span)? else {
            return Err(Reported);
        };
        let arguments = self.arguments(&declared.signature, name, arguments, span)?;
        let function = self.instance(declared, &arguments, span)?;
        let call = self.build(Kind::Call(function, arguments), span)?;
        self.allow_calls(&call, span).and(Ok(call))
    }

    /// In code, each recursion must unroll. One under a binder waits until the binder is whole.
    pub(crate) fn allow_calls(&mut self, expr: &Expr, span: Span) -> Checked<()> {
        let is_due = self.usage == Some(Usage::Code) && expr.is_closed();
        let refuse = |message: String| Diagnostic::new(Code::Rule, span, message);
        let error = match is_due.then(|| expr.unbuildable()).flatten() {
            None => return Ok(()),
            Some(Unbuildable::Gcd) => refuse("code cannot call `gcd`, which this leads to".into())
                .note("no fixed circuit stands for it"),
            Some(Unbuildable::Varies(name)) => refuse(format!(
                "code cannot call `{name}` with a measure that is no constant"
            ))
            .note("code unrolls a recursion, so its depth must be known")
            .help("give a constant for what follows `decreases`, or take one step in each cycle"),
            Some(Unbuildable::GoesOn(name)) => {
                refuse(format!("code cannot unroll `{name}`, whose measure stops falling"))
                    .help("end the recursion with a test on the measure, as in `if n = 0 then …`")
            }
            Some(Unbuildable::TooLarge) => {
                let message = format!(
                    "this unrolls to more than {} calls, {} levels or {} operations",
                    limits::UNROLLED_CALLS,
                    limits::UNROLLED_DEPTH,
                    limits::COST
                );
                crate::limit_error(span, message).help("spread the work over several cycles")
            }
        };
        self.report(error)
    }

    fn allow_unbuildable(&mut self, name: &ast::Name, why: &str) -> Checked<()> {
        if self.usage != Some(Usage::Code) {
            return Ok(());
        }
        let message = format!("code cannot call `{}`, which is for specifications only", name.text);
        self.report(Diagnostic::new(Code::Rule, name.span, message).note(why))
    }

    fn built_in(
        &mut self,
        builtin: Builtin,
        name: &ast::Name,
        given: &[ast::Expr],
        span: Span,
    ) -> Checked {
        let chains = matches!(builtin, Builtin::Min | Builtin::Max) && given.len() > 2;
        if !chains {
            self.arity(name, given, builtin.arity(), span)?;
        }
        if builtin == Builtin::Update {
            return self.update(given, span);
        }
        if builtin == Builtin::Gcd {
            self.allow_unbuildable(name, "no fixed circuit stands for it")?;
        }
        let mut arguments = every(given.iter().map(|ast| self.number(ast)))?;
        let more = arguments.split_off(builtin.arity());
        let mut result = self.build(Kind::Builtin(builtin, arguments), span)?;
        for argument in more {
            result = self.build(Kind::Builtin(builtin, vec![result, argument]), span)?;
        }
        Ok(result)
    }

    fn update(&mut self, given: &[ast::Expr], span: Span) -> Checked {
        let (base, index) = (self.expr(&given[0]), self.number(&given[1]));
        let base = base?;
        if *base.ty() == Type::Int || base.ty().is_struct() {
            return self
                .error(given[0].span, "`update` needs an array, or a vector of a known width");
        }
        let value = self.argument(&given[2], base.ty().element());
        self.build(Kind::Builtin(Builtin::Update, vec![base, index?, value?]), span)
    }

    fn unknown_function(&mut self, name: &ast::Name, arguments: &[ast::Expr]) -> Checked {
        let text = name.text.as_str();
        let error = type_error(name.span, format!("there is no function `{text}`"));
        let member = self.member(text);
        let other = member.or(self.tables.items.get(text)).or(self.tables.lemmas.get(text));
        let error = match other.map(|it| it.definition.kind) {
            Some(NameKind::Lemma) => error.help("this is a lemma, which stands after `using`"),
            Some(NameKind::Procedure) => {
                error.help("this is a procedure, which the step \"Procedure Specification\" calls")
            }
            Some(kind) => error.note(format!("`{text}` is {}", noun(kind))),
            None => {
                let declared = self.tables.callables.keys().map(String::as_str);
                let known = declared
                    .chain(Builtin::ALL.map(Builtin::name))
                    .chain(["old", "init", "at_reset"]);
                suggest(error, self.guess(text, known).as_deref())
            }
        };
        let failure = self.report(error);
        every(arguments.iter().map(|argument| self.expr(argument))).and(failure)
    }
}
