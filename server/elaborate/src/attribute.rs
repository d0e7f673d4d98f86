//! Attributes for synthesis, and `registered`.

use crate::module::Builder;
use crate::type_error;
use stepwise_logic::{Attribute, Role};
use stepwise_syntax::Diagnostic;
use stepwise_syntax::ast::{self, AttributeValue, Member};

const LONGEST: usize = 256;

/// With these, tools would build something other than what was proved. Each name is in lower case,
/// and a `*` at its end stands for anything.
const REFUSED: &[(&str, &str)] = &[
    (
        "full_case parallel_case rtl_full_case rtl_parallel_case onehot one_hot one_cold nolatches nosync",
        "it lets synthesis drop cases that the code handles",
    ),
    (
        "init init_* initval* rom_init* ram_init* mem_init* nomeminit power_up* powerup* defaultvalue",
        "it sets a value behind the proof's back, where \"Initialization\" would prove it",
    ),
    (
        "blackbox black_box* whitebox lib_whitebox box_type noblackbox translate_* synthesis* pragma \
         read_comments_as_hdl techmap_* _techmap_* via_celltype* abc9_* cxxrtl_* ivl_* verilator* \
         dynports altera_attribute",
        "it lets tools replace or leave out the code that was proved",
    ),
    (
        "anyconst anyseq anyinit allconst allseq gclk replaced_by_gclk clk2fflogic formal_* hierconn",
        "it lets formal tools give the signal values that the code does not",
    ),
    (
        "no_rw_check rw_addr_collision read_during_write* write_mode*",
        "it changes what a read gives during a write to the same address",
    ),
    (
        "invertible_pin force_downto force_upto wand wor tristate* open_drain is_* interface_*",
        "it changes how a wire is connected",
    ),
];

/// Why no tool may see this word. Synplify and Vivado have most of them behind a prefix too.
fn harm(word: &str) -> Option<&'static str> {
    let word = word.to_ascii_lowercase();
    let bare = ["syn_", "synopsys_", "xc_"].iter().find_map(|it| word.strip_prefix(it));
    let word = bare.unwrap_or(&word);
    let fits = |name: &str| name.strip_suffix('*').map_or(word == name, |it| word.starts_with(it));
    REFUSED.iter().find(|(names, _)| names.split_whitespace().any(fits)).map(|(_, why)| *why)
}

/// Those written before one declaration. `on` is its name, or `None` for a module.
pub fn attributes(
    written: &[ast::Attribute],
    on: Option<&str>,
) -> Result<Vec<Attribute>, Box<Diagnostic>> {
    let mut all: Vec<Attribute> = Vec::new();
    for ast::Attribute { name, value } in written {
        let (text, error) =
            (&name.text, |message: String| Box::new(type_error(name.span, message)));
        let is_plain = |it: char| it.is_ascii_alphanumeric() || it == '_';
        if text.len() > LONGEST || !text.chars().all(is_plain) {
            return Err(error(format!(
                "an attribute's name has up to {LONGEST} letters, digits and `_`"
            )));
        } else if let Some(why) = harm(text) {
            return Err(error(format!("the attribute `{text}` is refused: {why}")));
        } else if all.iter().any(|it| it.name == *text) {
            return Err(error(format!("the attribute `{text}` is given twice")));
        }
        let value = value.as_ref().map(|it| spelt(text, it)).transpose().map_err(error)?;
        all.push(Attribute { on: on.map(String::from), name: text.clone(), value });
    }
    Ok(all)
}

/// Nothing in it can end the string or the attribute, or start a comment, a directive or a macro.
fn spelt(name: &str, value: &AttributeValue) -> Result<String, String> {
    let text = match value {
        AttributeValue::Number(number) if number.bits() < 32 => return Ok(number.to_string()),
        AttributeValue::Number(_) => {
            return Err(format!("the value of `{name}` must be below 2³¹"));
        }
        AttributeValue::Text(text) => text,
    };
    let is_plain = |it: char| it.is_ascii_alphanumeric() || " _-+.,:=#@[]{}<>|".contains(it);
    if let Some(odd) = text.chars().find(|it| !is_plain(*it)) {
        return Err(format!(
            "the value of `{name}` cannot hold {odd:?}, which a tool might read as Verilog"
        ));
    } else if text.len() > LONGEST {
        return Err(format!("the value of `{name}` is longer than {LONGEST} characters"));
    }
    // Some tools take these as values too, as in `ramstyle = "M9K, no_rw_check"`.
    let mut words = text.split(|it: char| !it.is_ascii_alphanumeric() && it != '_');
    let is_option =
        |word: &&str| word.contains('_') && !word.to_ascii_lowercase().starts_with("init");
    match words.find_map(|word| Some((word, harm(Some(word).filter(is_option)?)?))) {
        Some((word, why)) => Err(format!("`{word}` in the value of `{name}` is refused: {why}")),
        None => Ok(format!("\"{text}\"")),
    }
}

impl Builder<'_> {
    /// Call it once the signals are declared.
    pub(crate) fn for_synthesis(&mut self, module: &ast::Module) {
        self.attributes(&module.attributes, None);
        for member in &module.members {
            match member {
                Member::Signals { attributes, names, registered, .. } => {
                    // One fault is reported once, however many names share it.
                    _ = names.iter().all(|it| self.attributes(attributes, Some(&it.text)));
                    names
                        .iter()
                        .filter(|_| registered.is_some())
                        .for_each(|it| self.registered(it));
                }
                Member::Bundle { attributes, name, registered, .. } => {
                    self.attributes(attributes, Some(&name.text));
                    if *registered {
                        self.registered(name);
                    }
                }
                _ => {}
            }
        }
    }

    fn attributes(&mut self, written: &[ast::Attribute], on: Option<&str>) -> bool {
        let on = on.map(|name| format!("{}{name}", self.within.prefix));
        let found = attributes(written, on.as_deref()).map_err(|error| self.fail(*error));
        found.map(|all| self.interface().attributes.extend(all)).is_ok()
    }

    /// With all its parts.
    fn registered(&mut self, name: &ast::Name) {
        let name = format!("{}{}", self.within.prefix, name.text);
        let interface = self.interface();
        let is_named = |signal: &str| {
            signal.strip_prefix(&name).is_some_and(|it| it.is_empty() || it.starts_with('.'))
        };
        let outputs = interface.with_role(Role::Output).filter(|it| is_named(it.name()));
        // An interface may have declared some of them so already.
        let outputs = outputs.filter(|it| !interface.registered.contains(it));
        let outputs = Vec::from_iter(outputs.cloned());
        interface.registered.extend(outputs);
    }
}
