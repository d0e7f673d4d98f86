//! Lemmas, and the hints of lemmas and steps.

use crate::symbol::{Meaning, Tables};
use crate::{Checked, Elaborator, Reported, Sink, every, limit_error, suggest, type_error};
use num_bigint::BigInt;
use std::sync::Arc;
use stepwise_logic::lemma::{Hints, Instance, Lemma};
use stepwise_logic::{Binary, Binder, Expr, Function, Kind, Type, Variable};
use stepwise_syntax::ast::{self, ExprKind, HintKind};
use stepwise_syntax::{Span, quote_name};

/// For all the splits of one step or lemma together.
const MOST_CASES: u32 = 4096;
const MOST_NESTED: u32 = 256;

#[derive(Debug)]
pub(crate) struct Declared {
    pub lemma: Arc<Lemma>,
    /// How many lemmas the longest chain of uses has, with this one.
    depth: u32,
}

impl Declared {
    /// In source notation.
    pub fn detail(&self) -> String {
        let Function { name, parameters, body, .. } = &*self.lemma.statement;
        let each = parameters.iter().map(|it| format!("{}: {}", quote_name(&it.name), it.ty));
        format!("lemma {}({}): {body}", quote_name(name), Vec::from_iter(each).join(", "))
    }
}

pub(crate) fn declare(ast: &ast::Lemma, tables: &Tables, sink: &mut Sink) -> Checked<Declared> {
    let lemma = Elaborator { in_lemma: true, ..Elaborator::new(tables, None, sink) }.lemma(ast)?;
    let depth_of = |used: &Arc<Lemma>| match &tables.lemmas.get(&used.statement.name)?.meaning {
        Meaning::Lemma(declared) => Some(declared.depth),
        _ => None,
    };
    let depth = 1 + lemma.hints.lemmas().filter_map(depth_of).max().unwrap_or(0);
    if depth > MOST_NESTED {
        let message = format!("lemmas may use one another at most {MOST_NESTED} deep");
        return Err(sink.report(limit_error(ast.name.span, message)));
    }
    Ok(Declared { lemma: Arc::new(lemma), depth })
}

fn values(hints: &[ast::Hint], kind: HintKind) -> impl Iterator<Item = &ast::Expr> {
    hints.iter().filter(move |hint| hint.kind == kind).map(|hint| &hint.value)
}

/// The lemma whose hints are being read.
#[derive(Clone, Copy)]
pub(crate) struct Own<'a> {
    statement: &'a Arc<Function>,
    has_induction: bool,
}

impl Elaborator<'_> {
    fn lemma(&mut self, ast: &ast::Lemma) -> Checked<Lemma> {
        let parameters = self.parameters(&ast.parameters, Self::lemma_type)?;
        let parameters =
            Vec::from_iter(parameters.into_iter().map(|(name, ty)| Variable::new(&name, ty)));
        for (written, variable) in ast.parameters.iter().zip(&parameters) {
            self.enter(variable.clone(), &written.name, ast.span);
        }
        // The hints are read even so, for their own errors and their names.
        let body = self.formula(&ast.body);
        let statement = Arc::new(Function {
            name: ast.name.text.clone(),
            parameters,
            body: body.clone().unwrap_or_else(|_| Expr::bool(false)),
            decreases: None,
        });
        let measures = Vec::from_iter(values(&ast.hints, HintKind::Induction));
        let measure = match measures[..] {
            [] => Ok(None),
            [written] => self.number(written).map(|measure| Some((measure, written.span))),
            [_, second, ..] => self.error(second.span, "a lemma has only one `induction`"),
        };
        let own = Own { statement: &statement, has_induction: !measures.is_empty() };
        let (mut hints, measure, _) = (self.hints(&ast.hints, Some(own))?, measure?, body?);
        if let Some((measure, span)) = &measure {
            self.count_down(&statement, measure, *span, &mut hints)?;
        }
        Ok(Lemma { statement, measure: measure.map(|(measure, _)| measure), hints })
    }

    fn lemma_type(&mut self, ast: &ast::Type) -> Checked<Type> {
        match self.any_type(ast)? {
            Type::Int => {
                let error = type_error(ast.span, "a lemma needs types with a width, such as `u16`");
                self.report(error.help("it is proved once, for every value of its parameters"))
            }
            ty => Ok(ty),
        }
    }

    /// Where the lemma does not use itself, induction on a parameter `n` assumes it for `n - 1`.
    fn count_down(
        &mut self,
        statement: &Function,
        measure: &Expr,
        span: Span,
        hints: &mut Hints,
    ) -> Checked<()> {
        if hints.instances.iter().any(|instance| instance.lemma.is_none()) {
            return Ok(());
        }
        let Kind::Variable(counter) = measure.kind() else {
            let message = "this is no parameter, so the induction needs its hypothesis written out";
            let help =
                format!("add `using {}(…)`, with arguments that make it smaller", statement.name);
            return self.report(type_error(span, message).help(help));
        };
        let argument = |parameter: &Variable| match parameter == counter {
            true => Expr::binary(Binary::Sub, measure.clone(), Expr::number(1)),
            false => Expr::new(Kind::Variable(parameter.clone())),
        };
        let arguments = statement.parameters.iter().map(argument).collect();
        hints.instances.push(Instance { lemma: None, over: Vec::new(), arguments });
        Ok(())
    }

    pub(crate) fn hints(&mut self, written: &[ast::Hint], own: Option<Own>) -> Checked<Hints> {
        let instances = every(values(written, HintKind::Using).map(|it| self.using(it, own)));
        let mut cases = BigInt::from(1);
        let splits = every(values(written, HintKind::Split).map(|it| self.split(it, &mut cases)));
        Ok(Hints { instances: instances?, splits: splits? })
    }

    /// `cases` counts those of the splits so far.
    fn split(&mut self, ast: &ast::Expr, cases: &mut BigInt) -> Checked {
        let value = self.number(ast)?;
        let all = value.range().map(|range| (&range.high - &range.low + 1) * &*cases);
        let Some(all) = all.filter(|all| *all <= MOST_CASES.into()) else {
            let message = format!("this makes more than {MOST_CASES} cases");
            let help = "there is one for each value; split on a comparison or on a few bits";
            return self.report(limit_error(ast.span, message).help(help));
        };
        *cases = all;
        Ok(value)
    }

    fn using(&mut self, ast: &ast::Expr, own: Option<Own>) -> Checked<Instance> {
        let outer = self.variables.len();
        let found = self.under_binders(ast, own);
        self.variables.truncate(outer);
        let (instance, statement) = found?;
        let formula = instance.call(&statement).and_then(|call| instance.for_all(call));
        self.accept(formula, ast.span).map(|_| instance)
    }

    /// Also gives the lemma's statement, and leaves the variables in scope.
    fn under_binders(
        &mut self,
        mut ast: &ast::Expr,
        own: Option<Own>,
    ) -> Checked<(Instance, Arc<Function>)> {
        let mut over = Vec::new();
        while let ExprKind::Bind { binder: Binder::Forall, name, domain, body } = &ast.kind {
            let domain = self.domain(Binder::Forall, name, domain)?;
            self.enter(domain.0.clone(), name, ast.span);
            over.push(domain);
            ast = body;
        }
        let (name, written) = match &ast.kind {
            ExprKind::Name(name) => (name, None),
            ExprKind::Call { name, arguments } => (name, Some(&arguments[..])),
            ExprKind::Error => return Err(Reported),
            _ => {
                let help = "write `name(arguments)`, or `∀ i in 0..4 • name(i)` for several";
                return self.report(type_error(ast.span, "`using` takes lemmas").help(help));
            }
        };
        let (lemma, statement) = self.lemma_named(name, own)?;
        let arguments = match written {
            Some(written) => {
                self.arity(name, written, statement.parameters.len(), ast.span)?;
                let pairs = written.iter().zip(&statement.parameters);
                every(pairs.map(|(ast, parameter)| self.argument(ast, &parameter.ty)))?
            }
            None => every(statement.parameters.iter().map(|it| self.namesake(it, name)))?,
        };
        Ok((Instance { lemma, over, arguments }, statement))
    }

    fn lemma_named(
        &mut self,
        name: &ast::Name,
        own: Option<Own>,
    ) -> Checked<(Option<Arc<Lemma>>, Arc<Function>)> {
        let (text, tables) = (name.text.as_str(), self.tables);
        let Some(symbol) = tables.lemmas.get(text) else {
            let guess = self.guess(text, tables.lemmas.keys().map(String::as_str));
            let error = type_error(name.span, format!("there is no lemma `{text}`"));
            return self.report(suggest(error, guess.as_deref()));
        };
        if let Some(own) = own.filter(|own| own.statement.name == text) {
            tables.refer(symbol, name.span, self.sink);
            if own.has_induction {
                return Ok((None, own.statement.clone()));
            }
            let message = format!("`{text}` uses itself, so it needs an induction");
            let help = "add `induction n`, with an `n` that each use makes smaller";
            return self.report(type_error(name.span, message).help(help));
        }
        match self.refer(symbol, name.span)? {
            Meaning::Lemma(it) => Ok((Some(it.lemma.clone()), it.lemma.statement.clone())),
            _ => Err(Reported),
        }
    }

    /// The argument of a lemma that is used with none: whatever has the parameter's name there.
    fn namesake(&mut self, parameter: &Variable, lemma: &ast::Name) -> Checked {
        let (text, span) = (&*parameter.name, lemma.span);
        let is_known = self.variables.iter().any(|(it, _)| *it.name == *text)
            || self.member(text).is_some()
            || self.tables.values.contains_key(text);
        if !is_known {
            let message =
                format!("`{}` takes `{text}`, and nothing here has that name", lemma.text);
            let help = format!("give the arguments, as in `{}(…)`", lemma.text);
            return self.report(type_error(span, message).help(help));
        }
        // The name is not written here, so a rename must not find it.
        let names = std::mem::take(&mut self.sink.names);
        let kind = ExprKind::Name(ast::Name { text: text.into(), span });
        let argument = self.argument(&ast::Expr { kind, span }, &parameter.ty);
        self.sink.names = names;
        argument
    }
}
