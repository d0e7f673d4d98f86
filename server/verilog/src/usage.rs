//! Which bits are read and written: to drop dead code, to keep latches out, and to quiet lint.

use crate::names::Name;
use crate::term::{Form, Infix, Term};
use crate::tree::{Block, Body, Class, Declaration, Event, Item, Statement};
use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};
use stepwise_number::Operator;
use stepwise_number::mask;

/// Verilator 5.006 takes a vector for a latch if a branch fills it in a longer loop.
const LONGEST_UNROLLED: i32 = 64;

/// For each name, a mask of its bits.
#[derive(Clone, Default)]
pub struct Bits(FxHashMap<Name, BigInt>);

impl Bits {
    pub fn has(&self, name: &Name) -> bool {
        self.0.contains_key(name)
    }

    pub fn covers(&self, declaration: &Declaration) -> bool {
        self.missing(declaration).is_empty()
    }

    fn add(&mut self, name: &Name, bits: BigInt) {
        *self.0.entry(name.clone()).or_default() |= bits;
    }

    /// The parts of a variable that are not here, highest first.
    pub fn missing(&self, declaration: &Declaration) -> Vec<Term> {
        let whole = declaration.term(false);
        match (self.0.get(&declaration.name), declaration.class) {
            (None, Class::Memory(_)) => {
                vec![Term::word(declaration.name.clone(), Term::integer(0), declaration.width)]
            }
            (None, _) => vec![whole],
            (Some(_), Class::Memory(_) | Class::Integer) => vec![],
            (Some(bits), _) => {
                let flags: Vec<bool> = (0..declaration.width).map(|i| bits.bit(i.into())).collect();
                let (mut parts, mut end) = (Vec::new(), declaration.width);
                for run in flags.chunk_by(|a, b| a == b).rev() {
                    end -= run.len() as u32;
                    if !run[0] {
                        parts.extend(whole.part(end, run.len() as u32));
                    }
                }
                parts
            }
        }
    }

    pub fn read(&mut self, term: &Term) {
        match &term.form {
            Form::Part(whole, low) => {
                if let Form::Name(name) = &whole.form {
                    return self.add(name, mask(term.width) << low);
                }
            }
            Form::Name(name) | Form::Word(name, _) | Form::Call(name, _) => {
                self.add(name, mask(term.width));
            }
            _ => {}
        }
        term.form.children().into_iter().for_each(|child| self.read(child));
    }

    pub fn read_block(&mut self, block: &Block) {
        each_read(block, &mut |term| self.read(term));
    }

    pub fn read_item(&mut self, item: &Item) {
        match item {
            Item::Blank | Item::Text(_) | Item::Why(_) | Item::Declare(_) | Item::Parameter(..) => {
            }
            Item::Wire(_, value) | Item::Assign { value, .. } => self.read(value),
            Item::Check { condition, .. } => self.read(condition),
            Item::Function(function) => self.read_block(&function.body.statements),
            Item::Instance { inputs, .. } => inputs.iter().for_each(|(_, value)| self.read(value)),
            Item::Always { event, body, .. } => {
                match event {
                    Event::Changes(signals) => signals.iter().for_each(|it| self.read(it)),
                    Event::Edges(edges) => edges.iter().for_each(|(_, it)| self.read(it)),
                    Event::AnyChange | Event::Start => {}
                }
                self.read_block(&body.statements);
            }
        }
    }

    /// What a block assigns on every path, as far as tools see that.
    pub fn always_assigned(block: &Block) -> Self {
        Self::assigned_within(block, false)
    }

    fn assigned_within(block: &Block, is_branch: bool) -> Self {
        let mut all = Self::default();
        for statement in block {
            let paths: Vec<&Block> = match &statement.it {
                Statement::Comment(_) | Statement::Why(_) => continue,
                Statement::Assign { target, .. } => {
                    all.write(target);
                    continue;
                }
                Statement::If { arms, otherwise } => {
                    arms.iter().map(|arm| &arm.1).chain([otherwise]).collect()
                }
                Statement::Case { arms, otherwise, .. } => {
                    arms.iter().map(|arm| &arm.1).chain([otherwise]).collect()
                }
                Statement::For { counter, low, end, body, fills } => {
                    all.add(counter, mask(32));
                    let is_seen = !is_branch || end - low <= LONGEST_UNROLLED;
                    fills.iter().filter(|_| is_seen).for_each(|vector| all.write(vector));
                    vec![body]
                }
            };
            let is_branch = is_branch || paths.len() > 1;
            let common = paths
                .into_iter()
                .map(|it| Self::assigned_within(it, is_branch))
                .reduce(Self::intersect);
            common.into_iter().flat_map(|it| it.0).for_each(|(name, bits)| all.add(&name, bits));
        }
        all
    }

    /// What a block may assign. A computed position may reach any bit.
    pub fn ever_assigned(block: &mut Block) -> Self {
        let mut all = Self::default();
        for statement in block {
            if let Statement::Assign { target, .. } = &statement.it {
                all.reach(target);
            }
            for inner in statement.it.blocks_mut().into_iter().map(Self::ever_assigned) {
                inner.0.into_iter().for_each(|(name, bits)| all.add(&name, bits));
            }
        }
        all
    }

    fn reach(&mut self, target: &Term) {
        match &target.form {
            Form::Concat(parts) => parts.iter().for_each(|part| self.reach(part)),
            Form::Word(name, _) => self.add(name, mask(target.width)),
            Form::Window(whole, _) => self.reach(whole),
            Form::Part(whole, _) if matches!(whole.form, Form::Word(..)) => self.reach(whole),
            _ => self.write(target),
        }
    }

    fn write(&mut self, target: &Term) {
        match &target.form {
            Form::Concat(parts) => parts.iter().for_each(|part| self.write(part)),
            Form::Name(_) => self.read(target),
            Form::Part(whole, _) if matches!(whole.form, Form::Name(_)) => self.read(target),
            _ => {}
        }
    }

    fn intersect(mut self, other: Self) -> Self {
        self.0.retain(|name, bits| {
            *bits &= other.0.get(name).cloned().unwrap_or_default();
            !bits.is_zero()
        });
        self
    }
}

/// The variables that an assignment to `target` changes.
pub fn roots(target: &Term) -> Vec<&Name> {
    match &target.form {
        Form::Name(name) | Form::Word(name, _) => vec![name],
        Form::Part(whole, _) | Form::Window(whole, _) => roots(whole),
        _ => target.form.children().into_iter().flat_map(roots).collect(),
    }
}

fn each_index(target: &Term, visit: &mut dyn FnMut(&Term)) {
    match &target.form {
        Form::Word(_, address) => visit(address),
        Form::Window(whole, low) => {
            each_index(whole, visit);
            visit(low);
        }
        _ => target.form.children().into_iter().for_each(|part| each_index(part, visit)),
    }
}

fn each_read(block: &Block, visit: &mut dyn FnMut(&Term)) {
    for statement in block {
        match &statement.it {
            Statement::Comment(_) | Statement::Why(_) => {}
            Statement::Assign { target, value, .. } => {
                each_index(target, visit);
                visit(value);
            }
            Statement::If { arms, otherwise } => {
                for (condition, block) in arms {
                    visit(condition);
                    each_read(block, visit);
                }
                each_read(otherwise, visit);
            }
            Statement::Case { subject, arms, otherwise } => {
                visit(subject);
                for (labels, block) in arms {
                    labels.iter().for_each(&mut *visit);
                    each_read(block, visit);
                }
                each_read(otherwise, visit);
            }
            Statement::For { counter, body, .. } => {
                visit(&Term::name(counter.clone(), 32, true, true));
                each_read(body, visit);
            }
        }
    }
}

/// The signals and memory words that a block reads, each once, apart from those that `is_own`.
pub fn outside_reads(block: &Block, is_own: &dyn Fn(&Name) -> bool) -> Vec<Term> {
    fn collect(term: &Term, found: &mut dyn FnMut(&Term)) {
        match &term.form {
            _ if term.known.is_some() => {}
            Form::Name(_) | Form::Word(..) => found(term),
            form => form.children().into_iter().for_each(|child| collect(child, found)),
        }
    }
    let (mut all, mut seen) = (Vec::new(), FxHashSet::default());
    each_read(block, &mut |term| {
        collect(term, &mut |it| {
            if !is_own(roots(it)[0]) && seen.insert(it.clone()) {
                all.push(it.clone());
            }
        });
    });
    all
}

/// Whether some bit of the `outputs` may have a value while all that the block reads is `x`.
pub fn has_constant_bits(body: &Body, outputs: &[Declaration]) -> bool {
    follows_no_signal(body, outputs) || ends_partly_known(body, outputs)
}

/// Some output's last assignment is outside every branch, and gives bits such as leading zeros.
fn ends_partly_known(body: &Body, outputs: &[Declaration]) -> bool {
    let mut known: FxHashSet<Name> = FxHashSet::default();
    for statement in &body.statements {
        if let Statement::Assign { target, value, .. } = &statement.it
            && is_partly_known(value, &known)
        {
            known.extend(roots(target).into_iter().cloned());
            continue;
        }
        let assigned = Bits::ever_assigned(&mut vec![statement.clone()]);
        for variable in body.locals.iter().chain(outputs).filter(|it| assigned.covers(it)) {
            known.remove(&variable.name);
        }
    }
    outputs.iter().any(|output| known.contains(&output.name))
}

/// Whether a bit of `term` may be 0 or 1, where every name but the `known` ones is all `x`.
fn is_partly_known(term: &Term, known: &FxHashSet<Name>) -> bool {
    let may = |it: &Term| is_partly_known(it, known);
    match &term.form {
        _ if term.known.is_some() => true,
        Form::Name(name) => known.contains(name),
        Form::Word(..) => false,
        Form::Call(..) => true,
        Form::Mux(test, a, b) if may(test) => may(a) || may(b),
        // Two constants under an unknown test are a decoder, and no wider value.
        Form::Mux(_, a, b) => may(a) && may(b) && (a.known.is_none() || b.known.is_none()),
        Form::Infix(Infix::Number(Operator::Shl | Operator::Shr), _, count) => may(count),
        Form::Concat(_) | Form::Infix(Infix::Number(Operator::And | Operator::Or), ..) => {
            term.form.children().into_iter().any(may)
        }
        _ => term.form.children().into_iter().all(may),
    }
}

/// Some bit of the `outputs` is only assigned by statements that follow no signal.
fn follows_no_signal(body: &Body, outputs: &[Declaration]) -> bool {
    let own: FxHashSet<&Name> = body.locals.iter().chain(outputs).map(|it| &it.name).collect();
    let mut varying = Bits::default();
    for statement in &body.statements {
        let mut alone = vec![statement.clone()];
        if !outside_reads(&alone, &|name| own.contains(name) && !varying.has(name)).is_empty() {
            Bits::ever_assigned(&mut alone)
                .0
                .into_iter()
                .for_each(|(name, bits)| varying.add(&name, bits));
        }
    }
    outputs.iter().any(|output| !varying.covers(output))
}
