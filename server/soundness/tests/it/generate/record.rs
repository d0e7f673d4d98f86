//! Structs and an interface. The text names fields, and the specification beside it slices bits.
//!
//! A slip takes the wrong field, or believes a promise that the other side never made.

use super::Generator;
use super::module::declared;
use crate::meaning::{Expr, Op, Specification, Ty, Var, list};

impl Generator {
    /// The text up to the first step.
    pub(super) fn record(&mut self) -> (String, Specification) {
        let mut fields = Vec::new();
        for _ in 0..2 + self.below(3) {
            let ty = Ty::vector(1 + self.below_u32(4), self.chance(0.3));
            fields.push(self.var(ty));
        }
        let packed = Ty::unsigned(fields.iter().map(|it| it.ty.width).sum());
        let [table, result] = [packed.array(2); 2].map(|ty| self.var(ty));
        let (pick, asked, answer) =
            (self.var(Ty::BIT), self.var(Ty::unsigned(3)), self.var(Ty::unsigned(3)));
        // The first field is highest.
        let field = |array: Var, index: Expr, place: usize| {
            let low: u32 = fields[place + 1..].iter().map(|it| it.ty.width).sum();
            let parts = [Expr::from(array).index(array.ty, index), i64::from(low).into()];
            Expr::Slice(packed, fields[place].ty.width, parts.into()).cut(fields[place].ty)
        };
        let named = |value: &Expr| {
            let name = |value: Expr, it: &Var| {
                value.replace(&(*it).into(), &Expr::Name(format!("it.{it}").as_str().into()))
            };
            fields.iter().fold(value.clone(), name)
        };

        let (mut dur, mut said) = (Vec::new(), Vec::new());
        let values = Vec::from_iter(fields.iter().map(|it| self.typed(it.ty, &fields, 2)));
        let changed = self.below(fields.len());
        for (place, (own, value)) in fields.iter().zip(&values).enumerate() {
            dur.push(Expr::equal(field(result, 0.into(), place), value.clone().cut(own.ty)));
            let (kept, text) = match place == changed {
                true => (Expr::from(*own), format!("it.{own}")),
                false => (field(table, pick.into(), place), format!("{table}[{pick}].{own}")),
            };
            dur.push(Expr::equal(field(result, 1.into(), place), kept));
            said.push(format!("{result}[1].{own} = {text}"));
        }
        let (record, bus) = (self.name("Record"), self.name("Bus"));
        let given =
            fields.iter().zip(&values).map(|(own, value)| format!("{own}: {}", named(value)));
        let built = format!("{record}({})", list(given));
        said.push(format!("{result}[0] = {built}"));

        // An echo keeps its promise only if the other side makes the same one.
        let [assumed, owed] = [asked, answer].map(|it| Expr::binary(Op::Ne, it, 0));
        let env = Vec::from_iter((!self.slip()).then_some(assumed));
        dur.push(owed.clone());
        let (own, other, [input, output]) = match self.chance(0.5) {
            true => ("source", "sink", ["input", "output"]),
            false => ("sink", "source", ["output", "input"]),
        };
        self.declarations += &format!(
            "struct {record} {{ {} }}\ninterface {bus} {{\n{}{}  {own} promises {owed}\n  {other} promises {}\n}}\n",
            list(fields.iter().map(|it| format!("{it}: {}", it.ty))),
            declared(input, &[asked]),
            declared(output, &[answer]),
            Expr::all(env.clone()),
        );
        let written = if self.slip() { self.pick(&fields) } else { fields[changed] };
        let targets = format!("{result}[0], {result}[1], {result}[1].{written}, bus.{answer}");
        let values = format!("{built}, {table}[{pick}], it.{}, bus.{asked}", fields[changed]);
        self.step("Iteration", "with event == change(*)");
        self.step("Blocking Assignment", format!("\n  {targets} := {values};"));
        self.features.insert("a struct and an interface");
        let (top, pick, said) = (&self.top, declared("input", &[pick]), said.join(" ∧ "));
        let head = format!(
            "module {top} {{\n  input it: {record}\n  input {table}: {record}[2]\n{pick}  \
             output {result}: {record}[2]\n  {own} bus: {bus}\n}}\n\
             {top} == {result}, bus:[true, {said}, false] | true\n"
        );
        (head, Specification { dur, env, ..Specification::default() })
    }
}
