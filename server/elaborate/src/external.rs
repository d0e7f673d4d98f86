//! What an `extern module` says of its Verilog.

use crate::module::Builder;
use crate::type_error;
use stepwise_logic::External;
use stepwise_syntax::ast::{self, Member, Name};

impl Builder<'_> {
    pub(crate) fn external(&mut self, module: &ast::Module) {
        let Some(ast::Extern { top, files, defines, includes, .. }) = &module.external else {
            return;
        };
        for path in files.iter().chain(includes).filter(|it| it.text.trim().is_empty()) {
            self.fail(type_error(path.span, "this path is empty"));
        }
        for define in defines.iter().filter(|it| !is_define(&it.text)) {
            self.fail(type_error(define.span, "a `define` is written \"NAME\" or \"NAME=VALUE\""));
        }
        let on_members = module.members.iter().flat_map(|member| match member {
            Member::Signals { attributes, .. } | Member::Bundle { attributes, .. } => {
                &attributes[..]
            }
            _ => &[],
        });
        if let Some(attribute) = module.attributes.iter().chain(on_members).next() {
            let message = "an `extern module` is not exported, so it can have no attribute";
            let help = "put it on the instance, or in the Verilog";
            self.fail(type_error(attribute.name.span, message).help(help));
        }
        let texts = |names: &[Name]| names.iter().map(|it| it.text.clone()).collect();
        self.interface().external = Some(External {
            top: top.as_ref().unwrap_or(&module.name).text.clone(),
            files: texts(files),
            defines: texts(defines),
            includes: texts(includes),
        });
    }
}

fn is_define(text: &str) -> bool {
    let name = text.split_once('=').map_or(text, |it| it.0);
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '$')
}
