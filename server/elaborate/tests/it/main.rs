mod declarations;
mod errors;
mod meaning;
mod names;
mod printing;
mod properties;
mod simulator;
mod support;
