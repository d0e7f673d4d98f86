//! Identifiers that every tool reads as identifiers, and that never clash.

use rustc_hash::FxHashSet;
use std::rc::Rc;

/// An identifier as it is printed. An escaped one ends in a space.
pub type Name = Rc<str>;

/// The words of Verilog and SystemVerilog, and those that common tools add.
const RESERVED: &str = "accept_on alias always always_comb always_ff always_latch and assert \
    assign assume automatic before begin bind bins binsof bit bool break buf bufif0 bufif1 byte \
    case casex casez cell chandle checker class clocking cmos config const constraint context \
    continue cover covergroup coverpoint cross deassign default defparam design disable dist do \
    edge else end endcase endchecker endclass endclocking endconfig endfunction endgenerate \
    endgroup endinterface endmodule endpackage endprimitive endprogram endproperty endsequence \
    endspecify endtable endtask enum event eventually expect export extends extern final \
    first_match for force foreach forever fork forkjoin function generate genvar global highz0 \
    highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include \
    initial inout input inside instance int integer interconnect interface intersect join \
    join_any join_none large let liblist library local localparam logic longint macromodule \
    mailbox matches medium modport module nand negedge nettype new nexttime nmos nor \
    noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge \
    primitive priority process program property protected pull0 pull1 pulldown pullup \
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randomize randsequence rcmos \
    real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 \
    rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared semaphore sequence \
    shortint shortreal showcancelled signed small soft solve specify specparam static std string \
    strong strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on table \
    tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 \
    triand trior trireg type typedef union unique unique0 unsigned until until_with untyped use \
    uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard wire \
    with within wone wor wreal xnor xor";

/// Verilator turns ports into C++ names, and warns about these.
const CPP_WORDS: &str = "abort alignas alignof and and_eq asm atomic_cancel atomic_commit \
    atomic_noexcept auto bit_vector bitand bitor bool break case catch cdecl char char16_t \
    char32_t class compl complex concept const const_cast const_iterator const_reference \
    constexpr continue decltype default delete deque do double dynamic_cast else enum explicit \
    export extern false far float for friend goto huge if import inline int interrupt iterator \
    list long map module multimap multiset mutable namespace near new noexcept not not_eq \
    nullptr operator or or_eq override pascal priority_queue private protected public queue \
    reference register reinterpret_cast requires restrict return sc_clock sc_in sc_inout sc_out \
    sc_signal sensitive sensitive_neg sensitive_pos set short signed sizeof stack static \
    static_assert static_cast struct switch synchronized template this thread_local throw \
    transaction_safe transaction_safe_dynamic true try type_info typedef typeid typename \
    uint16_t uint32_t uint8_t union unsigned using vector virtual void volatile wchar_t while \
    xor xor_eq";

/// Tools must take 1,024 characters, and a name may get a suffix.
const LONGEST: usize = 1000;

pub fn is_reserved(word: &str) -> bool {
    static WORDS: std::sync::LazyLock<FxHashSet<&str>> =
        std::sync::LazyLock::new(|| RESERVED.split(' ').collect());
    WORDS.contains(word)
}

pub fn is_cpp_word(name: &str) -> bool {
    CPP_WORDS.split(' ').any(|word| word == bare(name))
}

/// SystemVerilog declares these in every file.
pub fn is_class_word(name: &str) -> bool {
    ["mailbox", "process", "randomize", "semaphore", "std"].contains(&name)
}

/// The identifier without its escape.
pub fn bare(name: &str) -> &str {
    name.trim_start_matches('\\').trim_end()
}

/// Spells any name with the characters of a simple identifier.
pub fn plain(name: &str) -> String {
    let mut text = String::new();
    for character in name.chars() {
        match character {
            'a'..='z' | 'A'..='Z' | '0'..='9' | '_' => text.push(character),
            _ if character.is_ascii() => text.push('_'),
            _ => text.push_str(&format!("u{:04x}", u32::from(character))),
        }
    }
    if !text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_') {
        text.insert(0, '_');
    }
    text.truncate(LONGEST);
    text
}

/// The names of one module, or of one file's modules.
#[derive(Default)]
pub struct Names {
    taken: FxHashSet<String>,
    /// Names inside functions and blocks. These may repeat, but must hide nothing.
    inner: FxHashSet<String>,
    /// Verilator lets the top module's name and ports be hidden by an inner name of any module.
    pub outer: Rc<FxHashSet<String>>,
    /// Where the search for a free suffix goes on, for each stem.
    next: rustc_hash::FxHashMap<String, usize>,
}

impl Names {
    /// Names that others connect to. Each stays as it is wherever Verilog can spell it.
    pub fn public<'a>(&mut self, wanted: impl Iterator<Item = &'a str> + Clone) -> Vec<Name> {
        let can_spell = |name: &str| {
            (1..=LONGEST).contains(&name.len())
                && name.chars().all(|c| c.is_ascii_graphic() && !"`\\\"/".contains(c))
        };
        self.taken.extend(wanted.clone().filter(|name| can_spell(name)).map(String::from));
        // In a partial export, a field can have the name of another signal.
        let mut given = FxHashSet::default();
        wanted
            .map(|name| match can_spell(name) && given.insert(name) {
                true if plain(name) == name && !is_reserved(name) => name.into(),
                true => format!("\\{name} ").into(),
                false => self.fresh(&plain(name)),
            })
            .collect()
    }

    pub fn is_taken(&self, name: &str) -> bool {
        self.taken.contains(name) || self.outer.contains(name)
    }

    /// Keeps a name from being given out.
    pub fn avoid(&mut self, name: &str) {
        self.taken.insert(bare(name).into());
    }

    /// A new name, as near to `wanted` as is free. `carry[3]` gives `carry_3`.
    pub fn fresh(&mut self, wanted: &str) -> Name {
        let stem = plain(&wanted.replace(']', ""));
        let start = self.next.get(&stem).copied().unwrap_or(1);
        let (number, name) =
            first_free(&stem, start, |name| self.taken.contains(name) || self.inner.contains(name));
        self.next.insert(stem, number);
        self.taken.insert(name.clone());
        name.into()
    }

    /// Takes back a `fresh` name that nothing uses, so that the next one need not have a number.
    pub fn release(&mut self, name: &str) {
        if self.next.get(name) == Some(&1) {
            self.taken.remove(name);
        }
    }

    /// The same as `fresh` for a function, whose result is an inner name too.
    pub fn function(&mut self, wanted: &str) -> Name {
        loop {
            let name = self.fresh(wanted);
            if !self.outer.contains(&*name) {
                return name;
            }
        }
    }

    /// A name for one function or block, in which `in_use` tells what is declared already.
    pub fn inner(&mut self, wanted: &str, in_use: impl Fn(&str) -> bool) -> Name {
        let (_, name) = first_free(&plain(wanted), 1, |it| self.is_taken(it) || in_use(it));
        self.inner.insert(name.clone());
        name.into()
    }
}

fn first_free(stem: &str, start: usize, is_taken: impl Fn(&str) -> bool) -> (usize, String) {
    let spell = |number: usize| match number {
        1 if is_reserved(stem) => format!("{stem}_"),
        1 => stem.to_string(),
        _ => format!("{stem}_{number}"),
    };
    (start..)
        .map(|number| (number, spell(number)))
        .find(|(_, name)| !is_taken(name))
        .expect("there is no end of numbers")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ports_are_escaped_and_other_names_give_way() {
        let mut names = Names::default();
        let ports = names.public(["é", "begin", "u00e9", "wire_"].into_iter());
        assert_eq!(ports, ["u00e9_2", "\\begin ", "u00e9", "wire_"].map(Name::from));
        assert_eq!(&*names.fresh("logic"), "logic_");
        assert_eq!(&*names.fresh("wire"), "wire_2");
        assert_eq!(&*names.inner("i", |_| false), "i");
        assert_eq!(&*names.inner("i", |_| false), "i");
        assert_eq!(&*names.fresh("i"), "i_2");
    }
}
