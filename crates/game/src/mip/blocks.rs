//! Finds the networks that a program's rows hide.
//!
//! Rows whose coefficients are all 1 or −1 are taken greedily, the equations first, as long as they can
//! be signed so that each column is an arc. The connected parts are the *blocks*, such as products, and
//! the other rows couple them.
//!
//! Source: the row-scanning heuristic of Bixby and Fourer (1988).

use super::program::{Kind, Program, Row};
use crate::base::meter::{Meter, Metered};
use crate::base::work;

/// An inequality is not taken if it would join two blocks of more nodes than this.
const SMALL_BLOCK: usize = 8;

/// The end of an arc that is in fewer than two of the rows.
pub(crate) const OUTSIDE: u32 = u32::MAX;

type Terms = [(usize, i128)];

/// A row that balances a node: `sign` times its terms are the inflow less the outflow.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub row: usize,
    pub sign: i128,
    pub block: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Ends {
    pub tail: u32,
    pub head: u32,
}

pub(crate) struct Blocks {
    pub nodes: Vec<Node>,
    /// For each column.
    pub ends: Vec<Ends>,
    pub count: usize,
}

/// Nodes whose signs are tied to each other.
#[derive(Default)]
struct Forest {
    /// Each node's parent, and its sign against that.
    parents: Vec<(usize, i128)>,
    sizes: Vec<usize>,
}

impl Forest {
    /// A node's root, and its sign against that.
    fn root(&self, mut node: usize) -> (usize, i128) {
        let mut sign = 1;
        while self.parents[node].0 != node {
            sign *= self.parents[node].1;
            node = self.parents[node].0;
        }
        (node, sign)
    }

    /// Adds a node whose sign against each of some distinct roots is given.
    fn add(&mut self, roots: &[(usize, i128)]) {
        let node = self.parents.len();
        let largest = roots.iter().max_by_key(|&&(root, _)| self.sizes[root]);
        let (top, sign) = largest.copied().unwrap_or((node, 1));
        self.parents.push((top, sign));
        self.sizes.push(0);
        self.sizes[top] += 1;
        for &(root, own) in roots.iter().filter(|&&(root, _)| root != top) {
            self.parents[root] = (top, own * sign);
            self.sizes[top] += self.sizes[root];
        }
    }
}

/// The nodes that a column is in so far, and its coefficient in the first.
#[derive(Clone, Copy, Default)]
struct Seen {
    count: u8,
    node: u32,
    factor: i8,
}

impl Blocks {
    pub fn of(program: &Program, meter: &mut Meter) -> Metered<Self> {
        let rows = program.rows.iter().map(|row| (&row.terms[..], row.low == row.high));
        let kinds: Vec<Kind> = program.columns.iter().map(|column| column.kind).collect();
        Self::new(rows.collect(), &kinds, meter)
    }

    /// `matrix` has each row's terms, and whether it is an equation.
    pub fn new(matrix: Vec<(&Terms, bool)>, kinds: &[Kind], meter: &mut Meter) -> Metered<Self> {
        let is_arc =
            |&(column, factor): &(usize, i128)| factor.abs() == 1 && kinds[column] != Kind::Choice;
        let mut candidates: Vec<usize> = (0..matrix.len()).collect();
        candidates.retain(|&row| !matrix[row].0.is_empty() && matrix[row].0.iter().all(is_arc));
        // Rows that share a limit have one sign throughout, so those with both go first.
        let has_one_sign = |terms: &Terms| terms.iter().all(|term| term.1 == terms[0].1);
        candidates.sort_by_cached_key(|&row| (!matrix[row].1, has_one_sign(matrix[row].0)));
        let mut seen = vec![Seen::default(); kinds.len()];
        let mut forest = Forest::default();
        let mut rows = Vec::new();
        let mut roots = Vec::new();
        for at in candidates {
            let (terms, is_equation) = matrix[at];
            meter.spend(work::VISIT * terms.len())?;
            if !neighbours(terms, &seen, &forest, &mut roots) {
                continue;
            }
            let large = roots.iter().filter(|&&(root, _)| forest.sizes[root] > SMALL_BLOCK);
            if large.count() > 1 && !is_equation {
                continue;
            }
            for &(column, factor) in terms {
                let count = seen[column].count + 1;
                seen[column] = Seen { count, node: rows.len() as u32, factor: factor as i8 };
            }
            forest.add(&roots);
            rows.push(at);
        }

        let mut blocks = vec![None; rows.len()];
        let outside = Ends { tail: OUTSIDE, head: OUTSIDE };
        let mut found = Self { nodes: Vec::new(), ends: vec![outside; seen.len()], count: 0 };
        for (node, row) in rows.into_iter().enumerate() {
            let (root, sign) = forest.root(node);
            let block = *blocks[root].get_or_insert(found.count);
            found.count = found.count.max(block + 1);
            found.nodes.push(Node { row, sign, block });
            for &(column, factor) in matrix[row].0 {
                let Ends { tail, head } = &mut found.ends[column];
                *(if sign * factor > 0 { head } else { tail }) = node as u32;
            }
        }
        Ok(found)
    }

    /// `None` if the column is in no node's row.
    pub fn block_of(&self, column: usize) -> Option<usize> {
        let Ends { tail, head } = self.ends[column];
        Some(self.nodes.get(tail.min(head) as usize)?.block)
    }
}

/// Finds the roots that a row would be tied to, with its sign against each. False if it does not fit.
fn neighbours(
    terms: &Terms,
    seen: &[Seen],
    forest: &Forest,
    roots: &mut Vec<(usize, i128)>,
) -> bool {
    roots.clear();
    for &(column, factor) in terms {
        match seen[column] {
            Seen { count: 0, .. } => {}
            Seen { count: 1, node, factor: other } => {
                let (root, sign) = forest.root(node as usize);
                roots.push((root, -sign * factor * i128::from(other)));
            }
            _ => return false,
        }
    }
    roots.sort_unstable();
    roots.dedup();
    roots.windows(2).all(|pair| pair[0].0 != pair[1].0)
}

impl Node {
    /// The least and the greatest that its inflow may exceed its outflow by.
    pub fn intake(self, program: &Program) -> (i128, i128) {
        let Row { low, high, .. } = program.rows[self.row];
        if self.sign > 0 { (low, high) } else { (-high, -low) }
    }
}
