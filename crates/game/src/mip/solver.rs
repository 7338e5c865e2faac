//! The search of a program: presolve, a tree, and both again whenever much has become fixed.

mod cores;

use std::sync::Arc;

use dashu_ratio::RBig;

use super::presolve::{Postsolve, presolve};
use super::program::{Basis, Program, Row};
use super::tree::Tree;
use super::{Effort, Realize};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use cores::Cores;

pub(crate) struct Solver {
    effort: Effort,
    /// `None` once presolve has shown that there is no better point.
    tree: Option<Tree>,
    /// The way back from the tree's program, from its last step to its first.
    postsolves: Vec<Postsolve>,
    /// What earlier trees have shown: a bound, and the root's point and basis in the first program.
    floor: Option<RBig>,
    root_values: Option<Vec<f64>>,
    root_basis: Option<Basis>,
    best: Option<RBig>,
    cores: Cores,
    /// The work of all its trees.
    spent: u64,
}

impl Solver {
    /// Its relaxation starts from `start`, if there is one.
    pub fn new(
        program: Arc<Program>,
        start: Option<Basis>,
        effort: Effort,
        meter: &mut Meter,
    ) -> Metered<Self> {
        meter.fits(program.search_bytes())?;
        let cores =
            effort.cores && meter.settings().is_enabled(cores::NAME) && cores::suit(&program);
        let mut solver = Self::empty(Effort { cores, ..effort });
        solver.tree = match effort.presolves {
            true => solver.presolved(&program, &[], &program.bounds(), start, meter)?,
            false => Some(Tree::new(program, start.as_ref(), effort, meter)?),
        };
        Ok(solver)
    }

    /// The search of a part of a program, for which the `cuts` hold.
    fn within(
        program: &Program,
        cuts: &[Row],
        bounds: &[Span],
        start: Basis,
        effort: Effort,
        meter: &mut Meter,
    ) -> Metered<Self> {
        let mut solver = Self::empty(effort);
        solver.tree = solver.presolved(program, cuts, bounds, Some(start), meter)?;
        Ok(solver)
    }

    fn empty(effort: Effort) -> Self {
        Self {
            effort,
            tree: None,
            postsolves: Vec::new(),
            floor: None,
            root_values: None,
            root_basis: None,
            best: None,
            cores: Cores::default(),
            spent: 0,
        }
    }

    fn presolved(
        &mut self,
        program: &Program,
        cuts: &[Row],
        bounds: &[Span],
        start: Option<Basis>,
        meter: &mut Meter,
    ) -> Metered<Option<Tree>> {
        let Some((reduced, postsolve)) = presolve(program, cuts, bounds, meter)? else {
            return Ok(None);
        };
        let start = start.map(|basis| postsolve.reduced_basis(&basis));
        let mut tree = Tree::new(Arc::new(reduced), start.as_ref(), self.effort, meter)?;
        if let Some(best) = &self.best {
            tree.cut_off(best);
        }
        self.postsolves.insert(0, postsolve);
        Ok(Some(tree))
    }

    /// No solution that is better than the best known has a lower value. `None` if there is no such
    /// solution.
    pub fn bound(&self) -> Option<RBig> {
        let bound = self.tree.as_ref()?.bound()?;
        Some(bound).max(self.floor.clone())
    }

    /// The root's last point, once it has one.
    pub fn root_values(&self) -> Option<Vec<f64>> {
        let Some(values) = self.tree.as_ref().and_then(|tree| tree.root_values.clone()) else {
            return self.root_values.clone();
        };
        Some(self.postsolves.iter().fold(values, |values, postsolve| postsolve.values(&values)))
    }

    /// The basis of the first root, once it has one.
    pub fn root_basis(&self) -> Option<Basis> {
        self.root_basis.clone().or_else(|| {
            let basis = self.tree.as_ref()?.root_basis.clone()?;
            Some(self.postsolves.iter().fold(basis, |basis, postsolve| postsolve.basis(&basis)))
        })
    }

    /// The nodes of the latest tree.
    #[cfg(test)]
    pub fn nodes(&self) -> usize {
        self.tree.as_ref().map_or(0, |tree| tree.nodes)
    }

    /// Whether some node was left because the program is too coarse.
    pub fn is_coarse(&self) -> bool {
        self.tree.as_ref().is_some_and(Tree::is_coarse)
    }

    pub fn is_finished(&self) -> bool {
        self.tree.as_ref().is_none_or(Tree::is_finished)
    }

    /// Whether the first relaxation, or the first dive from it, has yet to end.
    pub fn is_opening(&self) -> bool {
        self.floor.is_none() && self.tree.as_ref().is_some_and(Tree::is_opening)
    }

    /// Prunes by the value of a known solution.
    pub fn cut_off(&mut self, value: &RBig) {
        self.best = Some(value.clone());
        if let Some(tree) = &mut self.tree {
            tree.cut_off(value);
        }
    }

    /// Takes steps for about `work`, or to the end. After a stop, only `bound` may be called.
    pub fn advance(&mut self, work: u64, realize: &mut Realize, meter: &mut Meter) -> Metered<()> {
        let end = meter.spent().saturating_add(work);
        while let Some(tree) = self.tree.as_mut().filter(|tree| !tree.is_finished())
            && meter.spent() < end
        {
            if tree.wants_restart && self.effort.presolves && !tree.is_coarse() {
                self.restart(meter)?;
                continue;
            }
            let mut restored = |point: &[i64], finder, meter: &mut Meter| {
                let postsolves = self.postsolves.iter();
                let point = postsolves.fold(point.to_vec(), |point, own| own.point(&point));
                let realized = realize(&point, finder, meter)?;
                self.best = realized.better.clone().or(self.best.take());
                Ok(realized)
            };
            let since = meter.spent();
            if !(self.effort.cores
                && self.cores.step(tree, self.spent, end - since, &mut restored, meter)?)
            {
                tree.step(&mut restored, meter)?;
                self.spent += meter.spent() - since;
            }
        }
        Ok(())
    }

    fn restart(&mut self, meter: &mut Meter) -> Metered<()> {
        self.cores.abandon();
        self.floor = self.bound();
        self.root_values = self.root_values();
        self.root_basis = self.root_basis();
        let earlier = self.tree.take().expect("a tree asked for it");
        let (bounds, cuts, basis) = earlier.remainder();
        match self.presolved(&earlier.program, &cuts, &bounds, Some(basis), meter) {
            Ok(next) => self.tree = next,
            Err(stop) => {
                self.tree = Some(earlier);
                return Err(stop);
            }
        }
        if let Some(tree) = &mut self.tree {
            tree.succeed(&earlier);
        }
        Ok(())
    }
}
