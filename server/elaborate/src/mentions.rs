//! The file-level names that a declaration uses, which decide the order of typing.

use stepwise_syntax::ast::{self, Domain, ExprKind, TypeKind};

#[derive(Default)]
pub(crate) struct Mentions<'a> {
    pub values: Vec<&'a ast::Name>,
    pub callables: Vec<&'a ast::Name>,
    pub lemmas: Vec<&'a ast::Name>,
    /// Those before a dot, which may be enums.
    pub owners: Vec<&'a ast::Name>,
    bound: Vec<&'a str>,
}

impl<'a> Mentions<'a> {
    pub fn of_constant(constant: &'a ast::Const) -> Self {
        let mut mentions = Self::default();
        constant.ty.iter().for_each(|ty| mentions.ty(ty));
        mentions.expr(&constant.value);
        mentions
    }

    pub fn of_struct(record: &'a ast::Struct) -> Self {
        let mut mentions = Self::default();
        record.fields.iter().for_each(|(_, ty)| mentions.ty(ty));
        mentions
    }

    /// Every name in an expression that may be a module's own.
    pub fn names_in(expr: &'a ast::Expr) -> Vec<&'a ast::Name> {
        let mut mentions = Self::default();
        mentions.expr(expr);
        mentions.values
    }

    pub fn of_function(function: &'a ast::Function) -> Self {
        let mut mentions = Self::default();
        for ty in function.parameters.iter().map(|it| &it.ty).chain([&function.result]) {
            mentions.ty(ty);
        }
        mentions.bound.extend(function.parameters.iter().map(|it| it.name.text.as_str()));
        mentions.all(function.decreases.iter().chain([&function.body]));
        mentions
    }

    /// Only the lemmas that it uses, since lemmas are typed after all else.
    pub fn of_lemma(lemma: &'a ast::Lemma) -> Self {
        let used = |hint: &'a ast::Hint| {
            let mut value = &hint.value;
            while let ExprKind::Bind { body, .. } = &value.kind {
                value = body;
            }
            match &value.kind {
                ExprKind::Name(name) | ExprKind::Call { name, .. } => Some(name),
                _ => None,
            }
        };
        let uses = lemma.hints.iter().filter(|hint| hint.kind == ast::HintKind::Using);
        Self { lemmas: uses.filter_map(used).collect(), ..Self::default() }
    }

    fn ty(&mut self, ty: &'a ast::Type) {
        match &ty.kind {
            TypeKind::Named(name) => self.callables.push(name),
            TypeKind::Sized { width, .. } => self.expr(width),
            TypeKind::Array { element, length } => {
                self.ty(element);
                self.expr(length);
            }
            TypeKind::Applied { .. } | TypeKind::Error => {}
        }
    }

    fn all(&mut self, parts: impl IntoIterator<Item = &'a ast::Expr>) {
        parts.into_iter().for_each(|part| self.expr(part));
    }

    fn each<const N: usize>(&mut self, parts: [&'a ast::Expr; N]) {
        self.all(parts);
    }

    fn expr(&mut self, expr: &'a ast::Expr) {
        match &expr.kind {
            ExprKind::Bool(_) | ExprKind::Number { .. } | ExprKind::Time | ExprKind::Error => {}
            ExprKind::Name(name) | ExprKind::Subscripted(name) => {
                if !self.bound.contains(&name.text.as_str()) {
                    self.values.push(name);
                }
            }
            ExprKind::Field { base, .. } => {
                if let ExprKind::Name(owner) = &base.kind {
                    self.owners.push(owner);
                }
                self.expr(base);
            }
            ExprKind::Struct { name, fields } => {
                self.callables.push(name);
                self.all(fields.iter().map(|(_, value)| value));
            }
            ExprKind::Unary(_, a) | ExprKind::Next(a) | ExprKind::Directive(_, a) => self.expr(a),
            ExprKind::Binary(_, a, b) | ExprKind::Index(a, b) => self.each([a, b]),
            ExprKind::If(a, b, c)
            | ExprKind::Slice { base: a, high: b, low: c }
            | ExprKind::Part { base: a, low: b, width: c } => self.each([a, b, c]),
            ExprKind::All(parts) | ExprKind::Any(parts) | ExprKind::Concat(parts) => {
                self.all(parts)
            }
            ExprKind::Match { subject, arms } => {
                self.expr(subject);
                self.all(arms.iter().flat_map(|arm| arm.patterns.iter().chain([&arm.value])));
            }
            ExprKind::Call { name, arguments } => {
                self.callables.push(name);
                self.all(arguments);
            }
            ExprKind::Cast(ty, operand) => {
                self.ty(ty);
                self.expr(operand);
            }
            ExprKind::Repeat { count, parts } => self.all([&**count].into_iter().chain(parts)),
            ExprKind::Bind { name, domain, body, .. } => {
                match domain {
                    Domain::Range(low, end) => self.each([low, end]),
                    Domain::Type(ty) => self.ty(ty),
                }
                self.bound.push(&name.text);
                self.expr(body);
                self.bound.pop();
            }
            ExprKind::Array(elements) => self.all(elements),
            ExprKind::Hex(_) => {}
            ExprKind::Let { name, value, body } => {
                self.expr(value);
                self.bound.push(&name.text);
                self.expr(body);
                self.bound.pop();
            }
            ExprKind::Shifted { count, operand, first, .. } => {
                self.all([&**count, &**operand].into_iter().chain(first.as_deref()));
            }
            ExprKind::Previous { operand, first } => {
                self.all([&**operand].into_iter().chain(first.as_deref()));
            }
            ExprKind::Temporal { bounds, left, operand, .. } => {
                self.all(bounds.iter().flat_map(|it| [&it.0, &it.1]));
                self.all(left.as_deref().into_iter().chain([&**operand]));
            }
        }
    }
}
