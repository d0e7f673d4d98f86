//! The Model Context Protocol server, through which a coding agent uses Stepwise.
//!
//! Internal to Stepwise, with no stable API.
