//! The spanning tree of the network simplex method.
//!
//! A thread runs through the nodes in depth-first order, so a subtree is the stretch of it from a
//! node to that node's last descendant. Moving a subtree relinks only the ends of a few stretches.
//!
//! Source: Barr, Glover and Klingman, "Enhancements of spanning tree labelling procedures" (1979).

pub(super) const NONE: u32 = u32::MAX;

/// Indexes into [`Node::rooms`].
pub(super) const DOWN: usize = 0;
pub(super) const UP: usize = 1;

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub parent: u32,
    /// The number of nodes in its subtree.
    pub size: u32,
    /// How much more the edge to the parent can carry down to the node, and up from it.
    pub rooms: [i64; 2],
    pub edge: u32,
    last: u32,
}

pub(super) struct Tree {
    pub nodes: Vec<Node>,
    /// The thread, which is a circle.
    next: Vec<u32>,
    previous: Vec<u32>,
    stretches: Vec<[u32; 2]>,
}

impl Tree {
    /// A star of leaves with these rooms, round a root that comes after them.
    pub fn star(rooms: impl ExactSizeIterator<Item = [i64; 2]>) -> Self {
        let root = rooms.len() as u32;
        let leaf = |(last, rooms)| Node { parent: root, size: 1, rooms, edge: NONE, last };
        let mut nodes: Vec<Node> = (0..).zip(rooms).map(leaf).collect();
        let last = root.saturating_sub(1);
        nodes.push(Node { parent: NONE, size: root + 1, rooms: [0; 2], edge: NONE, last });
        Self {
            nodes,
            next: (1..=root).chain([0]).collect(),
            previous: [root].into_iter().chain(0..root).collect(),
            stretches: Vec::new(),
        }
    }

    /// All nodes but the root, each after its parent.
    pub fn preorder(&self) -> impl Iterator<Item = usize> {
        let root = self.nodes.len() - 1;
        let thread = std::iter::successors(Some(root), |&node| Some(self.next[node] as usize));
        thread.skip(1).take(root)
    }

    /// Visits the subtree of `top`, or all other nodes. It works in from both ends, so that the
    /// processor can follow two links at once.
    #[inline]
    pub fn visit(&self, top: u32, inside: bool, mut visit: impl FnMut(usize)) {
        let Node { size, last, .. } = self.nodes[top as usize];
        let (count, mut front, mut back) = match inside {
            true => (size as usize, top, last),
            false => (
                self.nodes.len() - size as usize,
                self.next[last as usize],
                self.previous[top as usize],
            ),
        };
        for _ in 0..count / 2 {
            visit(front as usize);
            visit(back as usize);
            front = self.next[front as usize];
            back = self.previous[back as usize];
        }
        if count % 2 == 1 {
            visit(front as usize);
        }
    }

    /// Cuts off the subtree of `cut`, and hangs it from `parent` by its member `top`, on a new edge.
    /// The ways up from the old and the new parent meet at `apex`.
    pub fn regraft(&mut self, [cut, top, parent, apex]: [u32; 4], mut link: (u32, [i64; 2])) {
        let old = self.nodes[cut as usize];
        let before = self.previous[cut as usize];
        self.stretches.clear();
        self.stretches.push([top, self.nodes[top as usize].last]);
        let mut child = top;
        while child != cut {
            let Node { parent: node, last, .. } = self.nodes[child as usize];
            self.stretches.push([node, self.previous[child as usize]]);
            let own_last = self.nodes[node as usize].last;
            if own_last != last {
                self.stretches.push([self.next[last as usize], own_last]);
            }
            child = node;
        }
        self.join(before, self.next[old.last as usize]);
        self.replace_last(old.parent, old.last, before);

        let after = self.next[parent as usize];
        let mut last = parent;
        for at in 0..self.stretches.len() {
            let [first, end] = self.stretches[at];
            self.join(last, first);
            last = end;
        }
        self.join(last, after);
        self.replace_last(parent, parent, last);

        self.resize(old.parent, apex, |size| size - old.size);
        self.resize(parent, apex, |size| size + old.size);
        let mut node = top;
        let mut parent = parent;
        let mut size = old.size;
        loop {
            let turned = Node { parent, size, rooms: link.1, edge: link.0, last };
            let was = std::mem::replace(&mut self.nodes[node as usize], turned);
            if node == cut {
                return;
            }
            link = (was.edge, [was.rooms[UP], was.rooms[DOWN]]);
            (node, parent, size) = (was.parent, node, old.size - was.size);
        }
    }

    fn join(&mut self, first: u32, second: u32) {
        self.next[first as usize] = second;
        self.previous[second as usize] = first;
    }

    /// Gives `node` and its ancestors a new last descendant, as far up as theirs was `old`.
    fn replace_last(&mut self, mut node: u32, old: u32, new: u32) {
        while let Some(own) = self.nodes.get_mut(node as usize).filter(|own| own.last == old) {
            own.last = new;
            node = own.parent;
        }
    }

    fn resize(&mut self, mut node: u32, apex: u32, size: impl Fn(u32) -> u32) {
        while node != apex {
            let own = &mut self.nodes[node as usize];
            own.size = size(own.size);
            node = own.parent;
        }
    }
}
