//! The points of an MSM or a commitment.

/// A list of points. Slices and vectors convert into one that a GPU is sent anew for each call.
#[derive(Clone, Copy, Debug)]
pub struct Bases<'a, P> {
    pub(crate) list: &'a [P],
    pub(crate) first: usize,
    pub(crate) len: usize,
    pub(crate) name: Option<&'static str>,
}

impl<'a, P> Bases<'a, P> {
    /// Points that stay on a GPU once it has them. All that one [`Backend`](crate::Backend) is given
    /// under a name must be prefixes of the same list.
    pub fn kept(name: &'static str, list: &'a [P]) -> Self {
        Self {
            name: Some(name),
            ..list.into()
        }
    }

    /// Without the first `count` points.
    #[must_use]
    pub fn skip(self, count: usize) -> Self {
        let count = count.min(self.len);
        Self {
            first: self.first + count,
            len: self.len - count,
            ..self
        }
    }

    /// At most the first `len` points.
    #[must_use]
    pub fn take(self, len: usize) -> Self {
        Self {
            len: self.len.min(len),
            ..self
        }
    }

    pub(crate) fn points(&self) -> &'a [P] {
        &self.list[self.first..][..self.len]
    }
}

impl<'a, P> From<&'a [P]> for Bases<'a, P> {
    fn from(list: &'a [P]) -> Self {
        Self {
            list,
            first: 0,
            len: list.len(),
            name: None,
        }
    }
}

impl<'a, P> From<&'a Vec<P>> for Bases<'a, P> {
    fn from(list: &'a Vec<P>) -> Self {
        list.as_slice().into()
    }
}
