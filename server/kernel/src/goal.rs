//! A specification that is to be refined, with all that a rule may know about its module.

use crate::claim::World;
use crate::refusal::{Applied, Refusal};
use crate::spec::{BodySpec, ProcessSpec, Spec};
use std::sync::Arc;
use stepwise_base::{Key, key_of};
use stepwise_logic::Interface;

/// A rule's result depends only on its goal and its arguments, so equal keys give equal results.
#[derive(Clone, Debug)]
pub struct Goal(Arc<(Arc<Context>, Spec, Key)>);

#[derive(Debug)]
pub(crate) struct Context {
    pub interface: Arc<Interface>,
    pub world: Arc<World>,
    key: Key,
}

impl Context {
    pub fn new(interface: Arc<Interface>, world: Arc<World>) -> Arc<Self> {
        Arc::new(Self { key: key_of(&(&interface, world.key)), interface, world })
    }
}

impl Goal {
    pub(crate) fn new(context: &Arc<Context>, spec: Spec) -> Self {
        let key = key_of(&(context.key, &spec));
        Self(Arc::new((context.clone(), spec, key)))
    }

    /// Another goal of the same module.
    pub(crate) fn with(&self, spec: impl Into<Spec>) -> Self {
        Self::new(&self.0.0, spec.into())
    }

    pub fn spec(&self) -> &Spec {
        &self.0.1
    }

    pub fn key(&self) -> &Key {
        &self.0.2
    }

    pub fn interface(&self) -> &Arc<Interface> {
        &self.0.0.interface
    }

    pub fn world(&self) -> &Arc<World> {
        &self.0.0.world
    }

    pub fn process(&self) -> Applied<&ProcessSpec> {
        if let Spec::Process(spec) = self.spec() { Ok(spec) } else { Err(Refusal::NotAProcess) }
    }

    pub fn body(&self) -> Applied<&BodySpec> {
        if let Spec::Body(spec) = self.spec() { Ok(spec) } else { Err(Refusal::NotABody) }
    }
}

impl PartialEq for Goal {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}
