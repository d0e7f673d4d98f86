//! Functions. One with an `int` parameter is typed again for the ranges at each call.

use crate::mentions::Mentions;
use crate::symbol::Tables;
use crate::{Checked, Elaborator, Reported, Sink, Trial, every, limit_error, type_error};
use rustc_hash::FxHashMap;
use std::fmt;
use std::sync::Arc;
use stepwise_logic::{Expr, Function, Holds, Type, Variable, limits};
use stepwise_number::Range;
use stepwise_syntax::{Code, Diagnostic, Span, ast};

#[derive(Debug)]
pub(crate) struct Signature {
    pub name: String,
    pub parameters: Vec<(String, Type)>,
    pub result: Type,
}

#[derive(Debug)]
pub(crate) struct Declared {
    pub signature: Signature,
    typing: Typing,
}

#[derive(Debug)]
enum Typing {
    Once(Arc<Function>),
    ForEachCall(Box<Generic>),
}

#[derive(Debug)]
struct Generic {
    ast: ast::Function,
    /// The names that the body uses, as its own file sees them.
    home: Tables,
}

/// What one written expression has typed again. It is kept no longer, so that a limit is met or
/// not whatever was read before.
#[derive(Default)]
pub(crate) struct Retyped {
    nodes: u32,
    /// By the address of the declaration.
    functions: FxHashMap<(usize, Vec<Variable>), Arc<Function>>,
}

impl Declared {
    pub fn recursive(&self) -> Option<&Arc<Function>> {
        match &self.typing {
            Typing::Once(function) if function.decreases.is_some() => Some(function),
            _ => None,
        }
    }
}

impl Signature {
    /// The parameters, where an `int` one has the range that `range` gives for its position.
    fn variables(&self, range: impl Fn(usize) -> Option<Range>) -> Vec<Variable> {
        let variable = |(index, (name, ty)): (usize, &(String, Type))| Variable {
            range: ty.range().or_else(|| range(index)),
            ..Variable::new(name, ty.clone())
        };
        self.parameters.iter().enumerate().map(variable).collect()
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let parameters: Vec<String> =
            self.parameters.iter().map(|(name, ty)| format!("{name}: {ty}")).collect();
        write!(f, "fn {}({}): {}", self.name, parameters.join(", "), self.result)
    }
}

pub(crate) fn declare(
    ast: &ast::Function,
    mentions: &Mentions,
    tables: &Tables,
    sink: &mut Sink,
) -> Checked<Declared> {
    let recursive = mentions.callables.iter().any(|name| name.text == ast.name.text);
    let signature = Elaborator::new(tables, None, sink).signature(ast, recursive)?;
    let generic = signature.parameters.iter().any(|(_, ty)| *ty == Type::Int);
    let mut elaborator = Elaborator::new(tables, None, sink);
    elaborator.recursion = recursive.then_some(&signature);
    elaborator.trial = if generic { Trial::Yes } else { Trial::No };
    let function =
        elaborator.function(ast, &signature, signature.variables(|_| Some(Range::bit())));
    let deferred = elaborator.trial == Trial::Deferred && !elaborator.failed;
    let typing = if !generic {
        Typing::Once(function?)
    } else if function.is_ok() || deferred {
        let values = mentions.values.iter().filter_map(|it| tables.values.get_key_value(&it.text));
        let callables = mentions
            .callables
            .iter()
            .chain(&mentions.owners)
            .filter_map(|it| tables.callables.get_key_value(&it.text));
        let home = Tables {
            origin: tables.origin.clone(),
            values: values.map(|(name, all)| (name.clone(), all.clone())).collect(),
            callables: callables.map(|(name, it)| (name.clone(), it.clone())).collect(),
            ..Tables::default()
        };
        Typing::ForEachCall(Box::new(Generic { ast: ast.clone(), home }))
    } else {
        return Err(Reported);
    };
    Ok(Declared { signature, typing })
}

impl Elaborator<'_> {
    /// Those of a function or a lemma.
    pub(crate) fn parameters(
        &mut self,
        written: &[ast::Parameter],
        ty: impl Fn(&mut Self, &ast::Type) -> Checked<Type>,
    ) -> Checked<Vec<(String, Type)>> {
        every(written.iter().enumerate().map(|(index, parameter)| {
            let name = &parameter.name;
            if parameter.out {
                return self.error(name.span, "only a procedure has `out` parameters");
            }
            if written[..index].iter().any(|earlier| earlier.name.text == name.text) {
                return self.error(name.span, format!("`{}` is already a parameter", name.text));
            }
            Ok((name.text.clone(), ty(self, &parameter.ty)?))
        }))
    }

    fn signature(&mut self, ast: &ast::Function, recursive: bool) -> Checked<Signature> {
        let parameters =
            self.parameters(&ast.parameters, |this, ty| this.signature_type(ty, recursive));
        let result = self.signature_type(&ast.result, recursive);
        if recursive && ast.decreases.is_none() {
            let message = format!("`{}` calls itself, so it needs a measure", ast.name.text);
            let help =
                "write `decreases n` before the `=`, with an `n` that each call makes smaller";
            return self.report(type_error(ast.name.span, message).help(help));
        }
        Ok(Signature { name: ast.name.text.clone(), parameters: parameters?, result: result? })
    }

    fn signature_type(&mut self, ast: &ast::Type, recursive: bool) -> Checked<Type> {
        match self.any_type(ast)? {
            Type::Int if recursive => {
                self.error(ast.span, "a recursive function needs types with a width, such as `u16`")
            }
            ty => Ok(ty),
        }
    }

    fn function(
        &mut self,
        ast: &ast::Function,
        signature: &Signature,
        parameters: Vec<Variable>,
    ) -> Checked<Arc<Function>> {
        for (written, variable) in ast.parameters.iter().zip(&parameters) {
            self.enter(variable.clone(), &written.name, ast.span);
        }
        let measure = ast.decreases.as_ref().map(|measure| match self.number(measure)? {
            it if it.holds(Holds::RECURSE) => {
                self.error(measure.span, "a measure cannot call its own function")
            }
            it => Ok(it),
        });
        let body = self.value(&ast.body, &signature.result)?;
        let body = self.accept(body.converted(&signature.result), ast.body.span)?;
        let decreases = measure.transpose()?.filter(|_| body.holds(Holds::RECURSE));
        Ok(Arc::new(Function { name: signature.name.clone(), parameters, body, decreases }))
    }

    /// The function as typed for these arguments.
    pub(crate) fn instance(
        &mut self,
        declared: &Declared,
        arguments: &[Expr],
        span: Span,
    ) -> Checked<Arc<Function>> {
        let generic = match &declared.typing {
            Typing::Once(function) => return Ok(function.clone()),
            Typing::ForEachCall(generic) => generic,
        };
        let parameters = declared.signature.variables(|index| arguments[index].range().cloned());
        let key = (std::ptr::from_ref(declared).addr(), parameters.clone());
        if let Some(function) = self.retyped.functions.get(&key) {
            return Ok(function.clone());
        }
        // The body may lie in another file, so its errors move to the call.
        let mut sink = Sink::default();
        let mut inner = Elaborator::new(&generic.home, None, &mut sink);
        inner.depth = self.depth;
        inner.retyping = true;
        inner.retyped = std::mem::take(&mut self.retyped);
        let function = inner.function(&generic.ast, &declared.signature, parameters);
        self.retyped = inner.retyped;
        if let Ok(function) = function {
            self.retyped.functions.insert(key, function.clone());
            return Ok(function);
        }
        let cause = sink.diagnostics.into_iter().find(Diagnostic::is_error).ok_or(Reported)?;
        let name = &declared.signature.name;
        let message = match cause.code {
            Code::Limit => cause.message,
            _ => format!("`{name}` cannot take these arguments: {}", cause.message),
        };
        self.misfit(Diagnostic { help: cause.help, ..Diagnostic::new(cause.code, span, message) })
    }

    pub(crate) fn count_retyped(&mut self, span: Span) -> Checked<()> {
        self.retyped.nodes += u32::from(self.retyping);
        if !self.retyping || self.retyped.nodes <= limits::RETYPED_NODES {
            return Ok(());
        }
        let message = "this calls functions with `int` parameters in too many ways";
        self.report(limit_error(span, message).help("give the parameters types with a width"))
    }
}
