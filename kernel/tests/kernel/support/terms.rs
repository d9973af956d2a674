//! A notation for core terms. It only turns names into indices: nothing is inferred, inserted or checked.
//!
//! | Notation | Core term |
//! |---|---|
//! | `x`, `7`, `'text`, `(f a b)`, `(c fields)` | Variables and globals, literals, application, constructors |
//! | `#3`, `@3`, `?`, `absent`, `(raw Level parts)` | An index, a global, a metavariable and rigid forms, unchecked |
//! | `Type`, `Type1`, `(Sort u)`, `(level 2)`, `(lsuc u)`, `(lmax u v)` | Universes and levels |
//! | `(Pi (x A) B)`, `(-> A B)`, `(Pair (x A) B)`, `(= A a b)` | Value types |
//! | `(F E A)`, `(CPi (x A) C)`, `(Sigma (x A) C)`, `(Bare A)`, `(extend C T (clauses) (proofs))` | Algebras |
//! | `[T \| E]`, `(Comp E u)`, `(U C)`, `(-o C D)` | Rows, and types made from algebras |
//! | `(fun x (y A) e)`, `(hom z k)`, `(! h m)`, `(field R 0 r)`, `(the A e)` | Functions, projection, annotation |
//! | `(let x v e)`, `(let (x A) v e)`, `(hide x v motive e)` | `let`, without and with a motive |
//! | `(share (x A) v e)` | A `let` for a branch that several cases end in |
//! | `(match D v A (c fields e) (7 e) (_ e))` | A match at type `A`, with branches and a default |
//! | `(case D v (x) motive (arguments) (c fields arguments e))` | A match whose motive is over the subject `x` |
//! | `(case (D ps is) v (js x) motive (arguments) ...)` | The same, over the indices too |
//! | `(op C position name inputs k)`, `(law C position name)` | Operations and laws |
//! | `(bind m C D k)`, `(unpack m C D k)`, `(bind (along 1 0 2) ...)` | Folds; the embedding ends with its `rest` |
//! | `(compose m C D n proofs)`, `(induction members m C motive cases)` | The other eliminators |

use std::rc::Rc;

use emltt_kernel::*;

use super::tree::Tree;

#[derive(Clone)]
pub struct Scope<'s> {
    pub signature: &'s Signature,
    pub names: Vec<String>,
}

fn primitive(word: &str) -> Option<Primitive> {
    Some(match word {
        "+" => Primitive::Add,
        "-" => Primitive::Subtract,
        "*" => Primitive::Multiply,
        "div" => Primitive::Divide,
        "%" => Primitive::Remainder,
        "==" => Primitive::Equal,
        "<" => Primitive::Less,
        "<=" => Primitive::AtMost,
        "<>" => Primitive::Concatenate,
        _ => return None,
    })
}

fn head(word: &str) -> Option<Head> {
    Some(match word {
        "Sort" => Head::Universe,
        "Comp" => Head::Comp,
        "Row" => Head::RowType,
        "Level" => Head::LevelType,
        "Effect" => Head::EffectType,
        "lsuc" => Head::LevelSuccessor,
        "lmax" => Head::LevelMaximum,
        "=" => Head::Equal,
        "F" => Head::Free,
        "Bare" => Head::Bare,
        "-o" => Head::Hom,
        "return" => Head::Return,
        "pack" => Head::Pack,
        "absent" => Head::Absent,
        _ => return None,
    })
}

impl<'s> Scope<'s> {
    pub fn new(signature: &'s Signature) -> Scope<'s> {
        Scope { signature, names: Vec::new() }
    }

    pub fn with<'n>(&self, names: impl IntoIterator<Item = &'n str>) -> Scope<'s> {
        let mut inner = self.clone();
        inner.names.extend(names.into_iter().map(str::to_owned));
        inner
    }

    /// The newest global of this name, with or without its prefix.
    pub fn global(&self, name: &str) -> GlobalId {
        let is_named = |id: &GlobalId| self.signature.get(*id).unwrap().name.rsplit('.').next() == Some(name);
        match name {
            "Pair" => builtin::PAIR_TYPE,
            "unit" => builtin::UNIT,
            _ => (0..self.signature.next_id().0).map(GlobalId).rfind(is_named).unwrap_or_else(|| panic!("no `{name}`")),
        }
    }

    fn terms(&self, trees: &[Tree]) -> Vec<Term> {
        trees.iter().map(|tree| self.term(tree)).collect()
    }

    pub fn term(&self, tree: &Tree) -> Term {
        match (tree, tree.form()) {
            (Tree::Word(word), _) => self.form(word, &[]),
            (_, Some((word, parts))) => self.form(word, parts),
            (Tree::List(list), _) => self.applied(self.term(&list[0]), &list[1..]),
        }
    }

    fn applied(&self, function: Term, arguments: &[Tree]) -> Term {
        function.applied(self.terms(arguments).into_iter().map(|argument| (Mode::Explicit, argument)))
    }

    /// A binder's name and annotation, and the scope under it.
    fn binder<'t>(&self, binder: &'t Tree) -> (&'t str, Option<Term>, Scope<'s>) {
        let (name, ty) = binder.form().map_or_else(|| (binder.word(), None), |(name, ty)| (name, ty.first()));
        (name, ty.map(|ty| self.term(ty)), self.with([name]))
    }

    /// Functions if there is no former, and else quantifiers.
    pub fn binders(&self, former: Option<Former>, mode: Mode, binders: &[Tree], body: &Tree) -> Term {
        let [first, rest @ ..] = binders else { return self.term(body) };
        let (name, domain, inner) = self.binder(first);
        let binder = Rc::new(Binder { name: name.into(), mode, domain, body: inner.binders(former, mode, rest, body) });
        Term::new(former.map_or(TermKind::Lambda(binder.clone()), |former| TermKind::Quantifier(former, binder)))
    }

    fn form(&self, word: &str, parts: &[Tree]) -> Term {
        let quantify = |former, binders, body| self.binders(Some(former), Mode::Explicit, binders, body);
        match (word, parts) {
            ("Type", []) => Term::universe(0),
            ("Type1", []) => Term::universe(1),
            ("?", []) => Term::new(TermKind::Meta { id: MetaId(0), kept: 0, rest: [].into() }),
            ("level", [level]) => Term::rigid(Head::Level(level.number()), []),
            ("raw", [name, parts @ ..]) => Term::rigid(head(name.word()).unwrap(), self.terms(parts)),
            ("Pi", [binders @ .., body]) => quantify(Former::Pi, binders, body),
            ("Pair", [binders @ .., body]) => quantify(Former::Sigma, binders, body),
            ("CPi", [binders @ .., body]) => quantify(Former::ComputationPi, binders, body),
            ("Sigma", [binders @ .., body]) => quantify(Former::ComputationSigma, binders, body),
            ("->", [result]) => self.term(result),
            ("->", [domain, rest @ ..]) => Term::pi("_", self.term(domain), self.with(["_"]).form("->", rest)),
            ("fun", [binders @ .., body]) => self.binders(None, Mode::Explicit, binders, body),
            ("hom", [binders @ .., body]) => self.binders(None, Mode::Linear, binders, body),
            ("!", [function, argument]) => self.term(function).applied([(Mode::Linear, self.term(argument))]),
            ("the", [ty, term]) => self.term(term).annotated(self.term(ty)),
            ("U", [algebra]) => self.term(algebra).underlying(),
            ("row", []) => Term::rigid(Head::EmptyRow, []),
            ("row", [bar, tail]) if bar.is("|") => self.term(tail),
            ("row", [member, rest @ ..]) => Term::rigid(Head::RowMember, [self.term(member), self.form("row", rest)]),
            ("field", [record, index, subject]) => {
                let field = Field { record: self.global(record.word()), index: index.number() };
                Term::new(TermKind::Project(self.term(subject), field))
            }
            ("let" | "hide" | "share", [binder, value, motive @ .., body]) => {
                let (name, ty, inner) = self.binder(binder);
                let (value, motive, body) = (self.term(value), inner.terms(motive).pop(), inner.term(body));
                let is_branch = word == "share";
                Term::new(TermKind::Let(Box::new(Let { name: name.into(), ty, value, motive, is_branch, body })))
            }
            ("match", [data, subject, ty, branches @ ..]) => {
                let motive = Motive { family: None, body: self.with([""]).term(ty) };
                self.term(subject).matched(self.cases(data.word(), motive, &[], branches))
            }
            ("case", [family, subject, names, motive, arguments, branches @ ..]) => {
                let body = self.with(names.list().iter().map(Tree::word)).term(motive);
                let data = family.form().map_or_else(|| family.word(), |(data, _)| data);
                let family = family.form().map(|_| (self.term(family), names.list().len() as u32 - 1));
                self.term(subject).matched(self.cases(data, Motive { family, body }, arguments.list(), branches))
            }
            ("extend", [base, theory, clauses, proofs]) => {
                let parts = [&[base.clone(), theory.clone()], clauses.list(), proofs.list()].concat();
                Term::rigid(Head::Extension(clauses.list().len() as u32), self.terms(&parts))
            }
            _ => self.eliminator(word, parts).unwrap_or_else(|| self.named(word, parts)),
        }
    }

    fn cases(&self, data: &str, motive: Motive, arguments: &[Tree], given: &[Tree]) -> Cases {
        let (mut branches, mut default) = (Vec::new(), None);
        for (head, parts) in given.iter().filter_map(Tree::form) {
            let (body, names) = parts.split_last().unwrap();
            let names = || names.iter().map(Tree::word);
            let body = self.with(names()).term(body);
            let pattern = match head.parse() {
                _ if head == "_" => {
                    default = Some(body);
                    continue;
                }
                Ok(number) => Pattern::Numeral(number),
                Err(_) => Pattern::Constructor(self.signature.constructor(self.global(head)).unwrap().tag),
            };
            branches.push(Branch { pattern, names: names().map(Name::from).collect(), body });
        }
        let (data, arguments, branches) = (self.global(data), self.terms(arguments).into(), branches.into());
        Cases { data, motive, arguments, branches, default, is_evidence: false, guards: Default::default() }
    }

    fn eliminator(&self, word: &str, parts: &[Tree]) -> Option<Term> {
        let (eliminator, subject, parts) = match (word, parts) {
            ("op", [algebra, at, name, parts @ ..]) => {
                (Eliminator::Perform { position: at.number(), operation: self.global(name.word()) }, algebra, parts)
            }
            ("law", [algebra, at, name, parts @ ..]) => {
                (Eliminator::Law { position: at.number(), law: self.global(name.word()) }, algebra, parts)
            }
            ("bind" | "unpack", _) => {
                let (embedding, parts) = match parts[0].form() {
                    Some(("along", [listed @ .., rest])) => {
                        (Embedding::new(listed.iter().map(Tree::number).collect(), rest.number()), &parts[1..])
                    }
                    _ => (Embedding::identity(), parts),
                };
                let fold = if word == "bind" { Eliminator::Bind } else { Eliminator::Unpack };
                (fold(embedding), &parts[0], &parts[1..])
            }
            ("compose", [subject, parts @ ..]) => (Eliminator::Compose, subject, parts),
            ("induction", [members, subject, parts @ ..]) => {
                (Eliminator::Induction { members: members.number() }, subject, parts)
            }
            _ => return None,
        };
        Some(self.term(subject).eliminate(eliminator, self.terms(parts)))
    }

    fn named(&self, word: &str, parts: &[Tree]) -> Term {
        let number_after = |sign: char| word.strip_prefix(sign).map(|digits| digits.parse::<u32>().unwrap());
        let local = self.names.iter().rev().position(|name| name == word).map(|index| index as u32);
        let function = if let Some(index) = local.or(number_after('#')) {
            Term::variable(index)
        } else if let Some(id) = number_after('@') {
            Term::global(GlobalId(id))
        } else if let Some(text) = word.strip_prefix('\'') {
            Term::new(TermKind::Text(text.into()))
        } else if let Ok(number) = word.parse() {
            Term::new(TermKind::Numeral(number))
        } else if let Some(head) = head(word) {
            return Term::rigid(head, self.terms(parts));
        } else if let Some(primitive) = primitive(word) {
            return Term::new(TermKind::Primitive(primitive, self.term(&parts[0]), self.terms(&parts[1..]).pop()));
        } else if self.signature.constructor(self.global(word)).is_some() {
            return Term::construct(self.global(word), self.terms(parts));
        } else {
            Term::global(self.global(word))
        };
        self.applied(function, parts)
    }
}
