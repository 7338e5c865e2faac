//! Connected, biconnected and strongly connected components.
//!
//! Each is one or two depth-first or breadth-first passes, in O(n + m) time and without recursion.
//!
//! Sources: Hopcroft and Tarjan (1973) for biconnected components, and Sharir (1981) for strong ones.

use super::{Link, Network};
use crate::base::index::{ColumnId, NodeId};
use crate::base::meter::{Meter, Metered};
use crate::base::work;

const UNSEEN: u32 = u32::MAX;

impl Network {
    /// The nodes that `start` reaches along usable links, apart from those `seen` before.
    pub fn flood(
        &self,
        start: NodeId,
        seen: &mut [bool],
        usable: impl Fn(&Link) -> bool,
    ) -> Vec<NodeId> {
        self.flood_positions(start, seen, |position| usable(&self.links[position]))
    }

    /// The same, where a link is known by its position.
    pub(super) fn flood_positions(
        &self,
        start: NodeId,
        seen: &mut [bool],
        usable: impl Fn(usize) -> bool,
    ) -> Vec<NodeId> {
        if std::mem::replace(&mut seen[start], true) {
            return Vec::new();
        }
        let mut reached = vec![start];
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            next += 1;
            for (position, link) in self.link_range(node).zip(self.links(node)) {
                if !seen[link.neighbour] && usable(position) {
                    seen[link.neighbour] = true;
                    reached.push(link.neighbour);
                }
            }
        }
        reached
    }

    /// How many links lie between the first node of the largest component and the farthest from it.
    /// That is at least half of the component's diameter.
    pub(super) fn depth(&self) -> usize {
        let mut seen = vec![false; self.node_count()];
        let components = self.nodes().map(|start| self.flood(start, &mut seen, |_| true));
        let order = components.max_by_key(Vec::len).unwrap_or_default();
        // In breadth-first order, a node's nearer neighbours come before it.
        let mut distance = vec![UNSEEN; self.node_count()];
        for &node in &order {
            let nearest = self.links(node).iter().map(|link| distance[link.neighbour]).min();
            distance[node] = nearest.filter(|&own| own != UNSEEN).map_or(0, |own| own + 1);
        }
        order.last().map_or(0, |&farthest| distance[farthest] as usize)
    }

    /// Gives `node` the supply that makes those of its connected component add up to zero.
    pub fn balance_at(&mut self, node: NodeId) {
        let joined = self.flood(node, &mut vec![false; self.node_count()], |_| true);
        self.supply[node] -= joined.iter().map(|&other| self.supply[other]).sum::<i128>();
    }

    /// The smallest connected component whose supplies do not add up to zero.
    pub fn unbalanced_component(&self) -> Option<Vec<NodeId>> {
        let mut seen = vec![false; self.node_count()];
        self.nodes()
            .map(|node| self.flood(node, &mut seen, |_| true))
            .filter(|nodes| nodes.iter().map(|&node| self.supply[node]).sum::<i128>() != 0)
            .min_by_key(Vec::len)
    }

    /// Groups the included arcs that lie on a common cycle, whatever their directions. Bridges
    /// are left out. Each group ascends, and so do the groups.
    pub fn biconnected_components(
        &self,
        included: impl Fn(ColumnId) -> bool,
        meter: &mut Meter,
    ) -> Metered<Vec<Vec<ColumnId>>> {
        struct Visit {
            node: NodeId,
            entered_by: Option<ColumnId>,
            next_link: usize,
            /// The least depth that a link from here or below reaches.
            lowest: u32,
            /// How many arcs were pending before the one that led here.
            pending_before: usize,
        }
        let loops = self.arcs().filter(|&arc| self.ends[arc].is_loop() && included(arc));
        let mut groups: Vec<Vec<ColumnId>> = loops.map(|arc| vec![arc]).collect();
        let mut depth = vec![UNSEEN; self.node_count()];
        let mut pending = Vec::new();
        let mut path = Vec::new();
        for root in self.nodes() {
            if depth[root] == UNSEEN {
                depth[root] = 0;
                path.push(Visit {
                    node: root,
                    entered_by: None,
                    next_link: 0,
                    lowest: 0,
                    pending_before: 0,
                });
            }
            while let Some(visit) = path.last_mut() {
                meter.spend(work::READ)?;
                let here = depth[visit.node];
                if let Some(&Link { arc, neighbour, .. }) =
                    self.links(visit.node).get(visit.next_link)
                {
                    visit.next_link += 1;
                    if !included(arc) || visit.entered_by == Some(arc) {
                        continue;
                    }
                    if depth[neighbour] < here {
                        visit.lowest = visit.lowest.min(depth[neighbour]);
                        pending.push(arc);
                    } else if depth[neighbour] == UNSEEN {
                        depth[neighbour] = here + 1;
                        let entered_by = Some(arc);
                        let pending_before = pending.len();
                        path.push(Visit {
                            node: neighbour,
                            entered_by,
                            next_link: 0,
                            lowest: here + 1,
                            pending_before,
                        });
                        pending.push(arc);
                    }
                    continue;
                }
                let Visit { lowest, pending_before, .. } = *visit;
                path.pop();
                let Some(parent) = path.last_mut() else { break };
                parent.lowest = parent.lowest.min(lowest);
                if lowest + 1 == here {
                    groups.push(pending.split_off(pending_before));
                } else if lowest == here {
                    pending.pop();
                }
            }
        }
        groups.iter_mut().for_each(|group| group.sort_unstable());
        groups.sort_unstable_by_key(|group| group[0]);
        Ok(groups)
    }

    /// Numbers the strongly connected components of the included arcs, so that each such arc
    /// leads to the same component or to a later one.
    pub fn strong_components(
        &self,
        included: impl Fn(ColumnId) -> bool,
        meter: &mut Meter,
    ) -> Metered<Vec<usize>> {
        let mut seen = vec![false; self.node_count()];
        let mut finished = Vec::with_capacity(self.node_count());
        let mut path = Vec::new();
        for root in self.nodes() {
            if !std::mem::replace(&mut seen[root], true) {
                path.push((root, self.links(root).iter()));
            }
            while let Some((node, links)) = path.last_mut() {
                meter.spend(work::VISIT)?;
                match links.find(|link| link.outward && !seen[link.neighbour] && included(link.arc))
                {
                    Some(link) => {
                        seen[link.neighbour] = true;
                        path.push((link.neighbour, self.links(link.neighbour).iter()));
                    }
                    None => {
                        finished.push(*node);
                        path.pop();
                    }
                }
            }
        }
        seen.fill(false);
        let mut component = vec![0; self.node_count()];
        for (number, &root) in finished.iter().rev().enumerate() {
            for node in self.flood(root, &mut seen, |link| !link.outward && included(link.arc)) {
                meter.spend(work::VISIT)?;
                component[node] = number;
            }
        }
        Ok(component)
    }
}
