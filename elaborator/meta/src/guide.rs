//! What the elaborator's reduction knows and the kernel's does not: the solutions of metavariables, and what the
//! enclosing matches have found variables to be.
//!
//! Both can be withdrawn. So a step that rests on either is stamped with the epoch, and is dropped when one is.
//!
//! A variable that is found keeps its place in the context and gains a reduct until the branch ends, so a match costs
//! nothing for the variables that it does not touch. A metavariable lives in the context where it was made, and its
//! solution is a term in that context.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use emltt_kernel::{Environment, Guide, Machine, MetaId, Node, Signature, Term, Value};

thread_local! {
    /// Counts changes to what reduction may assume. The values of globals outlive each machine, and so must this.
    static EPOCH: Cell<u64> = const { Cell::new(1) };
}

#[derive(Clone)]
pub struct Metavariable {
    /// The context in which it was made.
    pub scope: Environment,
    /// The metavariable in that context. All its uses there share this value, and so what it evaluates to.
    pub value: Value,
    pub ty: Value,
    pub solution: Option<Term>,
}

/// What a variable was found to be, after `count` earlier findings. Sharing those makes [`Facts`] cheap to take.
struct Finding {
    variable: Value,
    value: Value,
    count: usize,
    earlier: Option<Rc<Finding>>,
    last_use: Cell<Moment>,
}

impl Drop for Finding {
    /// Frees the list in a loop, since it can be longer than the stack is deep.
    fn drop(&mut self) {
        let mut next = self.earlier.take();
        while let Some(mut finding) = next {
            next = Rc::get_mut(&mut finding).and_then(|finding| finding.earlier.take());
        }
    }
}

/// How often reduction had used a finding or a solution.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Moment(u64);

/// The findings in force at some moment, to be put back later.
#[derive(Clone, Default)]
pub struct Facts(Option<Rc<Finding>>);

impl Facts {
    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(0, |latest| latest.count + 1)
    }

    fn latest_first(&self) -> impl Iterator<Item = &Rc<Finding>> {
        std::iter::successors(self.0.as_ref(), |finding| finding.earlier.as_ref())
    }

    /// The fewest findings that include those of `outer`, and all that have been used after `moment`.
    pub fn needed(&self, outer: &Facts, moment: Moment) -> usize {
        let mut own = self.latest_first().take_while(|finding| finding.count >= outer.count());
        own.find(|finding| finding.last_use.get() > moment).map_or(outer.count(), |finding| finding.count + 1)
    }

    /// The position of the outermost variable that has been found.
    pub fn first_position(&self) -> Option<u32> {
        self.latest_first().filter_map(|finding| Some(finding.variable.as_variable()?.position)).min()
    }
}

#[derive(Default)]
pub struct Guidance {
    uses: Cell<u64>,
    /// The epoch in which something was last withdrawn. Stamped reducts from before it are stale.
    withdrawn_at: Cell<u64>,
    findings: RefCell<Vec<Rc<Finding>>>,
    metas: RefCell<Vec<Metavariable>>,
    is_running: Cell<bool>,
}

pub fn guided_machine(signature: &Signature) -> Machine<'_> {
    resumed_machine(signature, Box::new(Guidance::default()))
}

/// A machine that has the metavariables of an earlier one.
pub fn resumed_machine(signature: &Signature, guide: Box<dyn Guide>) -> Machine<'_> {
    let machine = Machine::guided(signature, guide);
    machine.guidance().withdraw();
    machine
}

/// Whatever was stuck may now move.
fn advance_epoch() {
    EPOCH.set(EPOCH.get() + 1);
}

impl Guidance {
    fn withdraw(&self) {
        advance_epoch();
        self.withdrawn_at.set(EPOCH.get());
    }

    #[inline]
    fn count_use(&self) -> Moment {
        self.uses.set(self.uses.get() + 1);
        Moment(self.uses.get())
    }

    #[inline]
    fn stamp_since(&self, uses: u64) -> u64 {
        if self.uses.get() == uses { 0 } else { EPOCH.get() }
    }

    fn adopt(&self, finding: Rc<Finding>) {
        advance_epoch();
        finding.variable.note(Some(finding.value.clone()), finding.count as u64);
        self.findings.borrow_mut().push(finding);
    }

    fn keep_first(&self, count: usize) {
        if self.findings.borrow().len() > count {
            self.findings.borrow_mut().drain(count..).for_each(|finding| finding.variable.note(None, 0));
            self.withdraw();
        }
    }

    fn install(&self, facts: &Facts) {
        let is_absent = |finding: &&Rc<Finding>| {
            self.findings.borrow().get(finding.count).is_none_or(|present| !Rc::ptr_eq(present, finding))
        };
        let absent: Vec<Rc<Finding>> = facts.latest_first().take_while(is_absent).cloned().collect();
        self.keep_first(facts.count() - absent.len());
        absent.into_iter().rev().for_each(|finding| self.adopt(finding));
    }

    fn solution(&self, id: MetaId) -> Option<Term> {
        self.metas.borrow().get(id.0 as usize)?.solution.clone()
    }
}

impl Guide for Guidance {
    fn step(&self, machine: &Machine<'_>, value: &Value) -> Option<Value> {
        let is_variable = value.as_variable().is_some();
        match value.noted() {
            (None, stamp) if is_variable || stamp == EPOCH.get() => return None,
            _ if !machine.tick() => return None,
            (Some(found), count) if is_variable => {
                self.findings.borrow().get(count as usize)?.last_use.set(self.count_use());
                return Some(found);
            }
            (Some(reduct), 0) => return Some(reduct),
            (Some(reduct), stamp) if stamp >= self.withdrawn_at.get() => {
                self.count_use();
                return Some(reduct);
            }
            _ => {}
        }
        let uses = self.uses.get();
        let reduct = machine.deeper(|| match value.node() {
            Node::Meta(id, environment) => self.solution(*id).map(|solution| {
                self.count_use();
                machine.evaluate(environment, &solution)
            }),
            _ => machine.reduce(value),
        });
        match &reduct {
            Some(_) => value.note(reduct.clone(), self.stamp_since(uses)),
            None if machine.is_stopped() => {}
            None => value.note(None, EPOCH.get()),
        }
        reduct
    }

    fn head_normal(&self, machine: &Machine<'_>, value: &Value) -> Value {
        let uses = self.uses.get();
        // A variable or a metavariable keeps pointing at its folded value.
        let shortens = !matches!(value.node(), Node::Variable(_) | Node::Meta(..));
        machine.reduce_fully(value, |reduct| {
            if shortens {
                value.note(Some(reduct.clone()), self.stamp_since(uses));
            }
        })
    }

    fn meta(&self, id: MetaId, environment: &Environment) -> Option<Value> {
        let metas = self.metas.borrow();
        metas.get(id.0 as usize).filter(|meta| meta.scope.same(environment)).map(|meta| meta.value.clone())
    }

    fn meta_type(&self, machine: &Machine<'_>, id: MetaId, environment: &Environment) -> Option<Value> {
        let (scope, ty) = machine.with_meta(id, |meta| (meta.scope.clone(), meta.ty.clone()))?;
        Some(if scope.same(environment) { ty } else { machine.evaluate(environment, &machine.quote(&scope, &ty)) })
    }

    fn skips_proof(&self) -> bool {
        self.is_running.get().then(|| self.count_use()).is_some()
    }
}

/// What a machine from [`guided_machine`] can do.
pub trait Guided {
    fn guidance(&self) -> &Guidance;

    fn add_meta(&self, scope: &Environment, ty: Value) -> (MetaId, Value) {
        let mut metas = self.guidance().metas.borrow_mut();
        let id = MetaId(metas.len() as u32);
        let value = Value::new(Node::Meta(id, scope.clone()));
        metas.push(Metavariable { scope: scope.clone(), value: value.clone(), ty, solution: None });
        (id, value)
    }

    fn with_meta<T>(&self, id: MetaId, read: impl FnOnce(&Metavariable) -> T) -> Option<T> {
        self.guidance().metas.borrow().get(id.0 as usize).map(read)
    }

    fn meta(&self, id: MetaId) -> Metavariable {
        self.guidance().metas.borrow()[id.0 as usize].clone()
    }

    fn solution(&self, id: MetaId) -> Option<Term> {
        self.guidance().solution(id)
    }

    /// Solves a metavariable, replaces its solution, or takes that back.
    fn set_solution(&self, id: MetaId, solution: Option<Term>) {
        let guidance = self.guidance();
        if let Some(meta) = guidance.metas.borrow_mut().get_mut(id.0 as usize) {
            if std::mem::replace(&mut meta.solution, solution).is_some() {
                guidance.withdraw()
            } else {
                advance_epoch()
            }
        }
    }

    /// Takes a variable to be a value, until the enclosing [`Guided::scoped`] ends.
    fn find(&self, variable: &Value, value: &Value) {
        let (variable, value, facts) = (variable.clone(), value.clone(), self.facts());
        let finding = Finding { variable, value, count: facts.count(), earlier: facts.0, last_use: Cell::default() };
        self.guidance().adopt(Rc::new(finding));
    }

    /// Runs `task`, and then withdraws what it has found.
    fn scoped<T>(&self, task: impl FnOnce() -> T) -> T {
        let count = self.guidance().findings.borrow().len();
        let result = task();
        self.guidance().keep_first(count);
        result
    }

    fn facts(&self) -> Facts {
        Facts(self.guidance().findings.borrow().last().cloned())
    }

    /// Runs `task` under `facts` instead of the present ones. Postponed work is resumed this way.
    fn under_facts<T>(&self, facts: &Facts, task: impl FnOnce() -> T) -> T {
        let present = self.facts();
        self.guidance().install(facts);
        let result = task();
        self.guidance().install(&present);
        result
    }

    /// A moment after which no finding is used unnoticed, by way of a step that was remembered.
    fn watch_facts(&self) -> Moment {
        self.guidance().withdraw();
        Moment(self.guidance().uses.get())
    }

    /// Counts all findings as used, by work that is left undone.
    fn use_all_facts(&self) {
        let guidance = self.guidance();
        guidance.findings.borrow().iter().for_each(|finding| finding.last_use.set(guidance.count_use()));
    }

    /// While this is on, every proof of an equation counts as `refl`. That is right only for a closed program that
    /// rests on no axiom, and never under a binder.
    fn set_running(&self, is_running: bool) {
        if self.guidance().is_running.replace(is_running) != is_running {
            self.guidance().withdraw();
        }
    }
}

impl Guided for Machine<'_> {
    #[inline]
    fn guidance(&self) -> &Guidance {
        self.guide().expect("the elaborator's machines are guided")
    }
}
