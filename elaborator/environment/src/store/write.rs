//! From a session's module to its stored form.

use std::ptr;

use emltt_kernel::{
    Binder, Branch, Cases, Constructor, Data, Definition, Eliminator, Embedding, Field, GlobalId, GlobalKind, Head,
    Index, Law, Let, Name, Operation, Pattern, Term, TermKind, Theory, builtin,
};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::format::{self, FORMERS, Kind, MODES, Node, PLAIN_HEADS, PRIMITIVES, Reference, Rigid, Tag};
use crate::scope::{Meaning, NameBinding};
use crate::world::{ModuleId, World};

struct Encoder<'s> {
    world: &'s World,
    texts: IndexSet<&'s str, FxBuildHasher>,
    modules: IndexSet<usize, FxBuildHasher>,
    terms: Vec<Node>,
    /// The position of each term that has been listed, by its address.
    positions: FxHashMap<*const TermKind, format::Term>,
}

impl World {
    /// The bytes for [`World::load`]. There are none only if the kernel has a form that the format lacks.
    pub fn store(&self, ModuleId(index): ModuleId) -> Option<Vec<u8>> {
        let module = &self.modules[index];
        let mut encoder = Encoder {
            world: self,
            texts: IndexSet::default(),
            modules: [index].into_iter().collect(),
            terms: Vec::new(),
            positions: FxHashMap::default(),
        };
        let declared = module.globals.start.max(builtin::COUNT)..module.globals.end;
        let globals = declared.map(|id| encoder.global(GlobalId(id))).collect::<Option<_>>()?;
        let mut names: Vec<_> = module.interface.names.iter().collect();
        // Equal modules must have equal bytes, or else their importers would be checked again.
        names.sort_by_key(|(name, _)| name.text());
        let names =
            names.into_iter().map(|(name, entries)| Some((encoder.text(name.text()), encoder.entries(entries)?)));
        let stored = format::Module {
            names: names.collect::<Option<_>>()?,
            fixities: module.interface.fixities.iter().map(|(name, fixity)| (encoder.text(name), *fixity)).collect(),
            texts: encoder.texts.into_iter().map(str::to_owned).collect(),
            modules: encoder.modules.into_iter().map(|index| self.modules[index].identity.to_string()).collect(),
            terms: encoder.terms,
            height: module.height,
            globals,
        };
        postcard::to_allocvec(&stored).ok()
    }
}

fn tag<T: PartialEq>(all: &[T], one: &T) -> Option<Tag> {
    Tag::try_from(all.iter().position(|known| known == one)?).ok()
}

impl<'s> Encoder<'s> {
    fn text(&mut self, text: &'s str) -> format::Text {
        self.texts.insert_full(text).0 as u32
    }

    fn texts(&mut self, texts: &'s [Name]) -> Vec<format::Text> {
        texts.iter().map(|text| self.text(text)).collect()
    }

    fn reference(&mut self, id: GlobalId) -> Option<Reference> {
        let ModuleId(owner) = self.world.owner(id)?;
        let offset = id.0 - self.world.modules[owner].globals.start;
        Some(Reference { module: self.modules.insert_full(owner).0 as u32, offset })
    }

    fn references(&mut self, ids: &[GlobalId]) -> Option<Vec<Reference>> {
        ids.iter().map(|id| self.reference(*id)).collect()
    }

    fn entries(&mut self, entries: &[NameBinding]) -> Option<Vec<format::StoredName>> {
        let entry = |&NameBinding { meaning, access, is_shared, span }| {
            let meaning = match meaning {
                Meaning::Global(id) => format::Meaning::Global(self.reference(id)?),
                Meaning::BuiltIn(built_in) => format::Meaning::BuiltIn(built_in),
                Meaning::Failed => format::Meaning::Failed,
            };
            Some(format::StoredName { meaning, access, is_shared, span })
        };
        entries.iter().map(entry).collect()
    }

    fn global(&mut self, id: GlobalId) -> Option<format::Global> {
        let world = self.world;
        let global = world.signature.get(id)?;
        Some(format::Global {
            name: self.text(&global.name),
            ty: self.term(&global.ty)?,
            modes: global.modes.iter().map(|mode| tag(&MODES, mode)).collect::<Option<_>>()?,
            kind: self.kind(&global.kind)?,
            place: world.places.get(&id).map(|place| place.span),
            has_failed: world.failed.contains(&id),
            attributes: world.attributes.get(&id).cloned().unwrap_or_default(),
        })
    }

    fn kind(&mut self, kind: &'s GlobalKind) -> Option<Kind> {
        Some(match *kind {
            GlobalKind::Axiom => Kind::Axiom,
            GlobalKind::Definition(Definition { ref body, recursive_from, has_late_guard }) => {
                let recursive_from = match recursive_from {
                    Some(first) => Some(self.reference(first)?),
                    None => None,
                };
                Kind::Definition { body: self.term(body)?, recursive_from, has_late_guard }
            }
            GlobalKind::Data(Data { parameters, ref constructors, is_record, ref positive }) => {
                let constructors = self.references(constructors)?;
                Kind::Data { parameters, constructors, is_record, positive: positive.clone() }
            }
            GlobalKind::Constructor(Constructor { data, tag, ref field_names, ref recursive }) => {
                let (data, field_names) = (self.reference(data)?, self.texts(field_names));
                Kind::Constructor { data, tag, field_names, recursive: recursive.clone() }
            }
            GlobalKind::Theory(Theory { ref operations, ref laws }) => {
                Kind::Theory { operations: self.references(operations)?, laws: self.references(laws)? }
            }
            GlobalKind::Operation(Operation { theory, index, inputs }) => {
                Kind::Operation { theory: self.reference(theory)?, index, inputs }
            }
            GlobalKind::Law(Law { theory }) => Kind::Law { theory: self.reference(theory)? },
            _ => return None,
        })
    }

    /// Lists a term, after those of its parts that are not listed yet.
    fn term(&mut self, whole: &'s Term) -> Option<format::Term> {
        let mut waiting = vec![(whole.kind(), false)];
        while let Some((kind, has_parts_listed)) = waiting.pop() {
            if has_parts_listed {
                let node = self.node(kind)?;
                self.positions.insert(kind, u32::try_from(self.terms.len()).ok()?);
                self.terms.push(node);
            } else if !self.positions.contains_key(&ptr::from_ref(kind)) {
                waiting.push((kind, true));
                kind.for_each_child(|child, _| waiting.push((child.kind(), false)));
            }
        }
        Some(self.listed(whole))
    }

    fn listed(&self, term: &Term) -> format::Term {
        self.positions[&ptr::from_ref(term.kind())]
    }

    fn optional(&self, term: &Option<Term>) -> Option<format::Term> {
        term.as_ref().map(|term| self.listed(term))
    }

    fn all(&self, terms: &[Term]) -> Vec<format::Term> {
        terms.iter().map(|term| self.listed(term)).collect()
    }

    fn node(&mut self, kind: &'s TermKind) -> Option<Node> {
        Some(match kind {
            TermKind::Variable(Index(index)) => Node::Variable(*index),
            TermKind::Global(id) => Node::Global(self.reference(*id)?),
            TermKind::Numeral(number) => Node::Numeral(number.to_u32_digits()),
            TermKind::Text(text) => Node::Text(self.text(text)),
            TermKind::Rigid(head, parts) => Node::Rigid(self.head(*head)?, self.all(parts)),
            TermKind::Quantifier(former, binder) => Node::Quantifier(tag(&FORMERS, former)?, self.binder(binder)?),
            TermKind::Lambda(binder) => Node::Lambda(self.binder(binder)?),
            TermKind::Apply(function, arguments) => {
                let arguments = arguments.iter().map(|(mode, term)| Some((tag(&MODES, mode)?, self.listed(term))));
                Node::Apply(self.listed(function), arguments.collect::<Option<_>>()?)
            }
            TermKind::Project(subject, Field { record, index }) => {
                Node::Project { subject: self.listed(subject), record: self.reference(*record)?, index: *index }
            }
            TermKind::Let(binding) => {
                let Let { ref name, ref ty, ref value, ref motive, is_branch, ref body } = **binding;
                let (ty, value, body) = (self.optional(ty), self.listed(value), self.listed(body));
                Node::Let { name: self.text(name), ty, value, motive: self.optional(motive), is_branch, body }
            }
            TermKind::Annotated(term, ty) => Node::Annotated(self.listed(term), self.listed(ty)),
            TermKind::Match(subject, cases) => Node::Match(self.listed(subject), Box::new(self.cases(cases)?)),
            TermKind::Primitive(primitive, first, second) => {
                Node::Primitive(tag(&PRIMITIVES, primitive)?, self.listed(first), self.optional(second))
            }
            TermKind::Underlying { algebra, written } => {
                Node::Underlying { algebra: self.listed(algebra), written: *written }
            }
            TermKind::Eliminate(eliminator, subject, parts) => {
                Node::Eliminate(self.eliminator(eliminator)?, self.listed(subject), self.all(parts))
            }
            _ => return None,
        })
    }

    fn head(&mut self, head: Head) -> Option<Rigid> {
        Some(match head {
            Head::Level(level) => Rigid::Level(level),
            Head::Constructor(id) => Rigid::Constructor(self.reference(id)?),
            Head::Extension(clauses) => Rigid::Extension(clauses),
            _ => Rigid::Plain(tag(&PLAIN_HEADS, &head)?),
        })
    }

    fn binder(&mut self, Binder { name, mode, domain, body }: &'s Binder) -> Option<format::Binder> {
        let (name, mode) = (self.text(name), tag(&MODES, mode)?);
        Some(format::Binder { name, mode, domain: self.optional(domain), body: self.listed(body) })
    }

    fn cases(&mut self, cases: &'s Cases) -> Option<format::Cases> {
        let Cases { data, motive, arguments, branches, default, is_evidence, guards } = cases;
        Some(format::Cases {
            data: self.reference(*data)?,
            family: motive.family.as_ref().map(|(family, indices)| (self.listed(family), *indices)),
            motive: self.listed(&motive.body),
            arguments: self.all(arguments),
            branches: branches.iter().map(|branch| self.branch(branch)).collect(),
            default: self.optional(default),
            is_evidence: *is_evidence,
            guards: guards.get(),
        })
    }

    fn branch(&mut self, Branch { pattern, names, body }: &'s Branch) -> format::Branch {
        let pattern = match pattern {
            Pattern::Constructor(tag) => format::Pattern::Constructor(*tag),
            Pattern::Numeral(number) => format::Pattern::Numeral(number.to_u32_digits()),
        };
        format::Branch { pattern, names: self.texts(names), body: self.listed(body) }
    }

    fn eliminator(&mut self, eliminator: &Eliminator) -> Option<format::Eliminator> {
        use format::Eliminator as Stored;
        let rest = |embedding: &Embedding| embedding.image(embedding.listed().len() as u32);
        Some(match *eliminator {
            Eliminator::Perform { position, operation } => {
                Stored::Perform { position, operation: self.reference(operation)? }
            }
            Eliminator::Law { position, law } => Stored::Law { position, law: self.reference(law)? },
            Eliminator::Bind(ref along) => Stored::Bind { listed: along.listed().into(), rest: rest(along) },
            Eliminator::Unpack(ref along) => Stored::Unpack { listed: along.listed().into(), rest: rest(along) },
            Eliminator::Compose => Stored::Compose,
            Eliminator::Induction { members } => Stored::Induction { members },
            _ => return None,
        })
    }
}
