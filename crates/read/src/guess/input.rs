//! A sheet that may be part of a model.

use super::shape::Shape;
use crate::{Message, sheet::Sheet};

pub(crate) struct Input {
    /// A wide one has been brought into the layout of a list.
    pub(super) sheet: Sheet,
    /// Which of the files it is in.
    pub(super) position: usize,
    /// Whether `--nodes` gave that file.
    pub(super) holds_nodes: bool,
    /// A wide sheet as it is in its file.
    pub(super) original: Option<(Sheet, Shape)>,
    /// Why a wide sheet of nodes cannot be read.
    pub(super) doubt: Option<Message>,
}

impl Input {
    pub(crate) fn new(sheet: Sheet, position: usize, holds_nodes: bool) -> Self {
        Self { sheet, position, holds_nodes, original: None, doubt: None }
    }

    pub(super) fn is(&self, sheet: &Sheet) -> bool {
        std::ptr::eq(&self.sheet, sheet)
    }
}
