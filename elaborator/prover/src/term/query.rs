//! What the kernel says of a closed term: its type, what it reduces to, and what it waits for.

use emltt_environment::prelude::Known;
use emltt_kernel::{Eliminator, Former, GlobalId, Head, Primitive, Value, builtin};
use emltt_meta::unify::{level_of, sort_of};
use num_bigint::BigUint;
use num_traits::Zero;

use super::{Bank, Expr, Exprs, Form, Symbol};

/// One reduction, or one comparison, may take this many of the kernel's steps.
const STEPS: u64 = 100_000;

/// A data type applied to all its arguments.
#[derive(Clone)]
pub struct Family {
    pub ty: Expr,
    pub data: GlobalId,
    pub indices: Exprs,
    pub constructors: u32,
    pub is_record: bool,
    pub is_recursive: bool,
}

/// A constructor applied to new variables.
pub struct Case {
    pub tag: u32,
    pub fields: Exprs,
    pub term: Expr,
    pub indices: Exprs,
}

impl Bank<'_> {
    /// The type, in normal form.
    pub fn type_of(&mut self, expr: Expr) -> Option<Expr> {
        if let Some(ty) = self.memo(expr).ty {
            return ty;
        }
        let machine = self.machine;
        let ty = machine.deeper(|| self.infer(expr)).filter(|ty| self.symbol(*ty) != Symbol::Rigid(Head::Absent));
        self.memo(expr).ty = (!machine.is_stopped()).then_some(ty);
        ty
    }

    fn infer(&mut self, expr: Expr) -> Option<Expr> {
        let (machine, children) = (self.machine, self.parts(expr));
        let ty = match self.symbol(expr) {
            Symbol::Construct(_) | Symbol::Lambda(_) | Symbol::Return | Symbol::Sealed => {
                return Some(self.normal(children[0]));
            }
            Symbol::Free(index) => self.variables[index as usize].ty.clone(),
            Symbol::Numeral(_) => return Some(self.constant(builtin::NAT)),
            Symbol::Text(_) => return Some(self.constant(builtin::STRING)),
            Symbol::Primitive(primitive) => return Some(self.constant(primitive.signature().1)),
            Symbol::Call(id) => {
                // It depends on no slot, so a skeleton has one type, unless some slot is yet to come.
                let skeleton = self.shape(expr).skeleton;
                if let Some(ty) = self.memo(skeleton).ty {
                    return ty;
                }
                let arguments: Vec<Value> = children.iter().map(|argument| self.value(*argument)).collect();
                let ty = self.reify_type(&machine.result_type(machine.global_type(id)?, &arguments)?);
                self.memo(skeleton).ty = (!machine.is_stopped()).then_some(Some(ty));
                return Some(ty);
            }
            Symbol::Apply(..) => {
                let function = self.type_of(children[0])?;
                machine.result_type(self.value(function), [&self.value(children[1])])?
            }
            Symbol::Project(field, _) => {
                let (record, subject) = (self.type_of(children[0])?, self.value(children[0]));
                machine.field_type(&self.value(record), field, || subject)?
            }
            Symbol::Match(layout) if self.layout(layout).indices == 0 => {
                let arguments = &children[2..2 + self.layout(layout).arguments as usize];
                let arguments: Vec<Value> = arguments.iter().map(|argument| self.value(*argument)).collect();
                let motive = self.instantiate(children[1], &children[..1]);
                machine.result_type(self.value(motive), &arguments)?
            }
            Symbol::Rigid(Head::Level(_) | Head::LevelSuccessor | Head::LevelMaximum) => {
                Value::rigid(Head::LevelType, [])
            }
            Symbol::Rigid(Head::EmptyRow | Head::RowMember) => Value::rigid(Head::RowType, []),
            Symbol::Rigid(_) | Symbol::Quantifier(..) | Symbol::Underlying => {
                sort_of(machine, self.context, &self.value(expr))?
            }
            _ => machine.type_of(&self.value(expr))?,
        };
        Some(self.reify_type(&ty))
    }

    /// The level of a type.
    pub fn level_of(&mut self, ty: Expr) -> Option<Expr> {
        if let Some(sort) = self.type_of(ty).filter(|sort| self.symbol(*sort) == Symbol::Rigid(Head::Universe)) {
            return Some(self.child(sort, 0));
        }
        let level = level_of(self.machine, self.context, &self.value(ty))?;
        Some(self.reify_type(&level))
    }

    /// A type in normal form.
    pub fn normal(&mut self, ty: Expr) -> Expr {
        if let Some(normal) = self.memo(ty).normal {
            return normal;
        }
        let value = self.value(ty);
        let normal = self.reify_type(&value);
        self.memo(ty).normal = (!self.machine.is_stopped()).then_some(normal);
        normal
    }

    /// The term with the applications of functions in it reduced, as substituting a function may leave them.
    pub fn evaluated(&mut self, expr: Expr) -> Expr {
        let (ty, value) = (self.type_of(expr).map(|ty| self.value(ty)), self.value(expr));
        self.reify(&value, ty.as_ref(), Form::Written)
    }

    pub fn convertible(&mut self, left: Expr, right: Expr) -> bool {
        let (machine, sides) = (self.machine, [self.value(left), self.value(right)]);
        left == right || machine.within(STEPS, || machine.convertible(&sides[0], &sides[1])) == Some(true)
    }

    /// What the term reduces to by one step, or by all of them if it has no variables.
    pub fn reduct(&mut self, expr: Expr) -> Option<Expr> {
        if let Some(reduct) = self.memo(expr).reduct {
            return reduct;
        }
        let machine = self.machine;
        let reduct = machine.within(STEPS, || self.reduce(expr)).flatten().filter(|reduct| *reduct != expr);
        self.memo(expr).reduct = (!machine.is_stopped()).then_some(reduct);
        reduct
    }

    fn reduce(&mut self, expr: Expr) -> Option<Expr> {
        let (machine, symbol) = (self.machine, self.symbol(expr));
        let reduct = match symbol {
            Symbol::Call(id) if machine.signature.definition(id).is_none() && !self.is_ground(expr) => return None,
            Symbol::Call(_) | Symbol::Eliminate(_) | Symbol::Underlying => {
                let value = self.value(expr);
                let reduct = machine.step(&value)?;
                if self.is_ground(expr) { machine.head_normal(&reduct) } else { reduct }
            }
            // Evaluation takes the step itself, if it can.
            Symbol::Match(_) | Symbol::Apply(..) | Symbol::Project(..) => {
                let evaluated = self.evaluated(expr);
                if evaluated != expr {
                    return Some(evaluated);
                }
                machine.step(&self.value(expr))?
            }
            // Arithmetic has no use for unfolded sums and products, but a match has for a constructor.
            Symbol::Primitive(primitive) => {
                let has_constant = self.children(expr).iter().any(|operand| self.has_successor(*operand));
                let is_scaled = primitive == Primitive::Multiply
                    && self.as_numeral(self.child(expr, 1)).is_some_and(|n| n.bits() > 1);
                if !self.is_ground(expr) && (!has_constant || is_scaled) {
                    return None;
                }
                let normal = machine.head_normal(&self.value(expr));
                (normal.is_canonical() || normal.as_variable().is_some() || machine.as_constructor(&normal).is_some())
                    .then_some(normal)?
            }
            _ => return None,
        };
        let ty = self.type_of(expr).map(|ty| self.value(ty));
        Some(self.reify(&reduct, ty.as_ref(), Form::Written))
    }

    fn has_successor(&self, number: Expr) -> bool {
        self.as_offset(number).is_some() || self.symbol(number) == Symbol::Primitive(Primitive::Add)
    }

    /// The base, if there is one, and the offset of a numeral or of `base + numeral`.
    pub fn as_offset(&self, expr: Expr) -> Option<(Option<Expr>, &BigUint)> {
        match (self.symbol(expr), self.children(expr)) {
            (Symbol::Primitive(Primitive::Add), [base, offset]) => {
                Some((Some(*base), self.as_numeral(*offset).filter(|offset| !offset.is_zero())?))
            }
            _ => Some((None, self.as_numeral(expr)?)),
        }
    }

    /// What a stuck term needs to know the form of.
    pub fn blocker(&mut self, expr: Expr) -> Option<Expr> {
        if let Some(blocker) = self.memo(expr).blocker {
            return blocker;
        }
        let machine = self.machine;
        let blocker = match self.symbol(expr) {
            _ if self.reduct(expr).is_some() => None,
            Symbol::Match(_) | Symbol::Apply(..) | Symbol::Project(..) => Some(self.child(expr, 0)),
            Symbol::Eliminate(index) if matches!(self.eliminator(index), Eliminator::Bind(_)) => {
                Some(self.child(expr, 0))
            }
            Symbol::Call(id) if machine.signature.definition(id).is_some() => {
                let value = self.value(expr);
                let awaited = machine.within(STEPS, || machine.awaited(&value).pop()).flatten();
                awaited.map(|awaited| self.reify(&awaited, None, Form::Written))
            }
            _ => None,
        };
        self.memo(expr).blocker = (!machine.is_stopped()).then_some(blocker);
        blocker
    }

    /// The subject of a `match h : subject` whose type does not depend on that.
    pub fn remembered_subject(&self, expr: Expr) -> Option<Expr> {
        let Symbol::Match(layout) = self.symbol(expr) else { return None };
        let (layout, &[subject, motive, argument, ..]) = (self.layout(layout), self.children(expr)) else {
            return None;
        };
        let [equation, result] = self.as_pi(motive).filter(|_| (layout.indices, layout.arguments) == (0, 1))?;
        let [_, left, right] = self.as_equation(equation)?;
        let is_remembered = left == subject && self.symbol(right) == Symbol::Bound(0) && self.is_closed(result);
        (is_remembered && self.is_constant(argument, builtin::REFL)).then_some(subject)
    }

    /// Whether the type of a field of a constructor mentions no earlier field.
    pub fn has_independent_type(&mut self, construction: Expr, index: usize) -> bool {
        let mut field_type = || {
            let Symbol::Construct(id) = self.symbol(construction) else { return None };
            let (whole, tag) = (self.type_of(construction)?, self.machine.signature.constructor(id)?.tag);
            let declared = self.constructor(&self.family(whole)?, tag)?.1;
            let rest = (0..index).try_fold(declared, |rest, _| Some(self.as_pi(rest)?[1]))?;
            Some(self.as_pi(rest)?[0])
        };
        field_type().is_some_and(|ty| self.is_closed(ty))
    }

    /// Whether the term shows its form: a constructor, a function, a finished computation, or a former of types.
    pub fn is_value(&self, expr: Expr) -> bool {
        let machine = self.machine;
        match self.symbol(expr) {
            Symbol::Call(id) => {
                (self.children(expr).len() as u32) < machine.arity(id) || machine.signature.data(id).is_some()
            }
            Symbol::Primitive(_) => self.as_offset(expr).is_some(),
            Symbol::Eliminate(index) => {
                matches!(self.eliminator(index), Eliminator::Perform { .. })
                    && self.symbol(self.child(expr, 0)) == Symbol::Rigid(Head::Free)
            }
            Symbol::Numeral(_) | Symbol::Text(_) | Symbol::Construct(_) | Symbol::Return => true,
            Symbol::Lambda(_) | Symbol::Quantifier(..) | Symbol::Rigid(_) => true,
            _ => false,
        }
    }

    /// The type, the left side and the right side of an equation.
    pub fn as_equation(&self, statement: Expr) -> Option<[Expr; 3]> {
        (self.symbol(statement) == Symbol::Rigid(Head::Equal)).then(|| self.children(statement).try_into().ok())?
    }

    /// The domain and the body of a function type.
    pub fn as_pi(&self, ty: Expr) -> Option<[Expr; 2]> {
        matches!(self.symbol(ty), Symbol::Quantifier(Former::Pi, _)).then(|| self.children(ty).try_into().ok())?
    }

    pub fn is_constant(&self, expr: Expr, id: GlobalId) -> bool {
        matches!(self.symbol(expr), Symbol::Call(own) | Symbol::Construct(own) if own == id)
    }

    pub fn has_type(&mut self, expr: Expr, ty: GlobalId) -> bool {
        self.type_of(expr).is_some_and(|own| self.is_constant(own, ty))
    }

    /// Whether the type is data whose constructors have no fields, as `Bool` is.
    pub fn is_enumeration(&self, ty: Expr) -> bool {
        let signature = self.machine.signature;
        let data = self
            .family(ty)
            .filter(|family| family.indices.is_empty() && !family.is_record)
            .and_then(|family| signature.data(family.data));
        let is_bare =
            |id: &GlobalId| signature.constructor(*id).is_some_and(|constructor| constructor.field_names.is_empty());
        data.is_some_and(|data| data.constructors.iter().all(is_bare))
    }

    pub fn is_empty_type(&self, ty: Expr) -> bool {
        self.prelude.get(Known::Empty).is_some_and(|empty| self.is_constant(ty, empty))
    }

    /// The data type or the type of pairs that `ty` is, as it is written.
    pub fn family(&self, ty: Expr) -> Option<Family> {
        let signature = self.machine.signature;
        let (id, arguments) = match self.symbol(ty) {
            Symbol::Quantifier(Former::Sigma, _) => (builtin::PAIR_TYPE, &[][..]),
            Symbol::Call(id) if self.children(ty).len() as u32 == self.machine.arity(id) => (id, self.children(ty)),
            _ => return None,
        };
        let data = signature.data(id)?;
        let mut constructors = data.constructors.iter().filter_map(|id| signature.constructor(*id));
        Some(Family {
            ty,
            data: id,
            indices: arguments.iter().skip(data.parameters as usize).copied().collect(),
            constructors: data.constructors.len() as u32,
            is_record: data.is_record,
            is_recursive: constructors.any(|constructor| constructor.recursive.contains(&true)),
        })
    }

    /// A constructor of the family, and its type as a function of its fields.
    pub fn constructor(&mut self, family: &Family, tag: u32) -> Option<(GlobalId, Expr)> {
        let machine = self.machine;
        let id = *machine.signature.data(family.data)?.constructors.get(tag as usize)?;
        let declared = machine.member_type(id, &machine.family(&self.value(family.ty))?.parameters)?;
        Some((id, self.reify_statement(&declared)))
    }

    pub fn open_case(&mut self, family: &Family, tag: u32) -> Option<Case> {
        let ((id, mut rest), mut fields) = (self.constructor(family, tag)?, Exprs::new());
        for _ in &self.machine.signature.constructor(id)?.field_names {
            let (field, body) = self.open(rest)?;
            fields.push(field);
            rest = body;
        }
        let ty = self.normal(if family.indices.is_empty() { family.ty } else { rest });
        let indices = if family.indices.is_empty() { Exprs::new() } else { self.family(ty)?.indices };
        Some(Case { tag, term: self.construct(id, ty, &fields), fields, indices })
    }

    /// A new variable for a quantifier, and the body at it.
    pub fn open(&mut self, quantified: Expr) -> Option<(Expr, Expr)> {
        let Symbol::Quantifier(..) = self.symbol(quantified) else { return None };
        let variable = self.fresh(self.binder_name(quantified), self.child(quantified, 0));
        Some((variable, self.instantiate(self.child(quantified, 1), &[variable])))
    }

    /// The type that a variable was given, as it was written.
    pub fn declared_type(&mut self, variable: Expr) -> Option<Expr> {
        let ty = self.as_variable(variable)?.ty.clone();
        Some(self.reify_statement(&ty))
    }

    /// Whether a member of the type is only evidence. A number is not, nor is a choice with nothing to show for it.
    pub fn is_statement(&mut self, ty: Expr) -> bool {
        if let Some(known) = self.memo(ty).is_statement {
            return known;
        }
        let (machine, normal) = (self.machine, self.normal(ty));
        let found = machine.tick() && machine.deeper(|| self.is_normal_statement(normal)) == Some(true);
        self.memo(ty).is_statement = (!machine.is_stopped()).then_some(found);
        found
    }

    fn is_normal_statement(&mut self, ty: Expr) -> Option<bool> {
        if let Some(family) = self.family(ty) {
            if !family.indices.is_empty() || family.is_recursive {
                return Some(!family.indices.is_empty());
            }
            let cases: Vec<Case> =
                (0..family.constructors).map(|tag| self.open_case(&family, tag)).collect::<Option<_>>()?;
            return Some(cases.iter().all(|case| {
                let types: Vec<Expr> = case.fields.iter().filter_map(|field| self.type_of(*field)).collect();
                let is_witness = |bank: &Self, field: Expr| types.iter().any(|ty| bank.mentions(*ty, &[field]));
                (cases.len() == 1 || !types.is_empty())
                    && case
                        .fields
                        .iter()
                        .zip(&types)
                        .all(|(field, ty)| is_witness(self, *field) || self.is_statement(*ty))
            }));
        }
        Some(match self.symbol(ty) {
            Symbol::Quantifier(Former::Pi, _) => {
                let body = self.open(ty)?.1;
                self.is_statement(body)
            }
            Symbol::Rigid(head) => head == Head::Equal,
            Symbol::Call(builtin::STRING) | Symbol::Underlying | Symbol::Quantifier(..) => false,
            _ => true,
        })
    }

    /// Whether it is the type of types, of rows or of levels, or of functions that give such.
    pub fn is_sort(&self, ty: Expr) -> bool {
        let result = std::iter::successors(Some(ty), |ty| Some(self.as_pi(*ty)?[1])).last().unwrap_or(ty);
        matches!(self.symbol(result), Symbol::Rigid(Head::Universe | Head::Comp | Head::RowType | Head::LevelType))
    }

    /// Whether a variable of this type is a proof. For `x : A` that depends on whether any statement speaks of `x`.
    pub fn is_evidence(&mut self, ty: Expr, is_mentioned: bool) -> bool {
        self.is_statement(ty) && (!is_mentioned || self.is_proposition(ty))
    }

    /// Whether the type has at most one member, by its form.
    pub fn is_proposition(&mut self, ty: Expr) -> bool {
        self.machine.is_proposition(&self.value(ty))
    }
}
