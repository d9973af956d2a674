//! Giving every declaration of a session to a new kernel, through the entrances that check.
//!
//! Only names, types and bodies are taken over. All that the kernel had concluded about them, it concludes again.

use emltt_kernel::{
    DataDeclaration, GlobalId, GlobalKind, OperationDeclaration, Reason, Refusal, Signature, Term, TheoryDeclaration,
};
use emltt_syntax::diagnostic::{Code, Diagnostic};
use emltt_syntax::limits::limit_error;

use crate::axioms::{Axiom, axioms};
use crate::world::{ModuleId, World};

/// What a kernel of its own has made of a world.
pub struct Replayed {
    /// Its ids are those of the world.
    pub signature: Signature,
    /// A `mutual` block counts once.
    pub declarations: usize,
}

/// A declaration that the new kernel refused.
#[derive(Debug)]
pub struct Rejected {
    /// The identity of its module.
    pub module: String,
    pub error: Diagnostic,
}

type Verdict<T> = Result<T, Box<Refusal>>;

impl World {
    pub fn replay(&self) -> Result<Replayed, Box<Rejected>> {
        let old = &self.signature;
        let mut replayed = Replayed { signature: Signature::default(), declarations: 0 };
        replayed.signature.limits = old.limits;
        while replayed.signature.next_id() < old.next_id() {
            let first = replayed.signature.next_id();
            let starting = self
                .owner(first)
                .map(|module| &self.modules[module.0])
                .filter(|module| module.globals.start == first.0);
            if let Some(module) = starting {
                replayed.signature.next_height = module.height;
            }
            declare_next(old, &mut replayed.signature).map_err(|refusal| self.rejected(first, &refusal))?;
            replayed.declarations += 1;
        }
        Ok(replayed)
    }

    /// The axioms that some modules rest on. What stored modules say of their own axioms plays no part.
    pub fn axioms_in(&self, replayed: &Replayed, modules: &[ModuleId]) -> Vec<Axiom> {
        let signature = &replayed.signature;
        // A definition that was elaborated twice leaves a nameless first attempt, which only a use makes matter.
        let is_root =
            |id: &GlobalId| self.places.contains_key(id) || !matches!(signature.kind(*id), Some(GlobalKind::Axiom));
        let roots =
            modules.iter().flat_map(|module| self.modules[module.0].globals.clone()).map(GlobalId).filter(is_root);
        let described =
            |id: GlobalId| Axiom { name: self.name(id).into(), module: self.identity_of(id), span: self.span_of(id) };
        axioms(signature, [], roots).into_iter().map(described).collect()
    }

    fn identity_of(&self, id: GlobalId) -> String {
        self.owner(id).map_or_else(String::new, |module| self.modules[module.0].identity.to_string())
    }

    fn span_of(&self, id: GlobalId) -> emltt_syntax::tree::Span {
        self.places.get(&id).map(|place| place.span).unwrap_or_default()
    }

    fn rejected(&self, id: GlobalId, refusal: &Refusal) -> Box<Rejected> {
        let error = match refusal.reason {
            Reason::Limit(limit) => limit_error(limit, &self.signature.limits, self.span_of(id)),
            _ => {
                let message = format!("the kernel refuses the core term that was stored for `{}`", self.name(id));
                Diagnostic::error(Code::Internal, self.span_of(id), message)
                    .note("if `--no-cache` avoids this, the cache was tampered with: delete `.emltt/`; if not, it is a bug in emltt")
            }
        };
        Box::new(Rejected { module: self.identity_of(id), error })
    }
}

/// Declares in `new` the block of `old` that starts where `new` ends.
fn declare_next(old: &Signature, new: &mut Signature) -> Verdict<()> {
    let first = new.next_id();
    let global = old.get(first).ok_or(Reason::Scope)?;
    let member =
        |id: &GlobalId| old.get(*id).map(|member| (member.name.clone(), member.ty.clone())).ok_or(Reason::Scope);
    let assume =
        |new: &mut Signature, id: GlobalId| member(&id).map_err(Box::from).and_then(|(name, ty)| new.assume(name, ty));
    match &global.kind {
        GlobalKind::Axiom => assume(new, first).map(drop),
        GlobalKind::Definition(_) => {
            let bodies = block_of_definitions(old, first).ok_or(Reason::Scope)?;
            (first.0..).take(bodies.len()).try_for_each(|id| assume(new, GlobalId(id)).map(drop))?;
            new.define(bodies)
        }
        GlobalKind::Data(data) => {
            // Constructors follow all the types of their block.
            let end = data.constructors.first().map_or(first.0 + 1, |constructor| constructor.0.max(first.0 + 1));
            let mut block = Vec::new();
            for id in (first.0..end).map(GlobalId) {
                let data = old.data(id).ok_or(Reason::Scope)?;
                assume(new, id)?;
                let constructors = data.constructors.iter().map(member).collect::<Result<_, _>>()?;
                block.push(DataDeclaration { parameters: data.parameters, is_record: data.is_record, constructors });
            }
            new.define_data(block)
        }
        GlobalKind::Theory(theory) => {
            let operation = |id: &GlobalId| {
                let inputs = old.operation(*id).ok_or(Reason::Scope)?.inputs;
                member(id).map(|(name, ty)| OperationDeclaration { name, ty, inputs })
            };
            let declaration = TheoryDeclaration {
                name: global.name.clone(),
                ty: global.ty.clone(),
                operations: theory.operations.iter().map(operation).collect::<Result<_, _>>()?,
                laws: theory.laws.iter().map(member).collect::<Result<_, _>>()?,
            };
            new.add_theory(declaration).map(drop)
        }
        _ => Err(Reason::Scope.into()),
    }
}

/// The bodies from `first` on, for as long as one of them calls a later one or the next says that it belongs.
fn block_of_definitions(old: &Signature, first: GlobalId) -> Option<Vec<Term>> {
    let mut bodies: Vec<Term> = Vec::new();
    loop {
        let next = GlobalId(first.0 + bodies.len() as u32);
        let belongs =
            old.definition(next).is_some_and(|definition| definition.recursive_from.is_some_and(|from| from < next));
        if !(bodies.is_empty() || belongs || bodies.iter().any(|body| body.mentions_from(next))) {
            return Some(bodies);
        }
        bodies.push(old.definition(next)?.body.clone());
    }
}
