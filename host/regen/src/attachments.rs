//! State that a higher layer keeps with something of a lower one, which does not know its type.

use std::any::Any;
use std::cell::OnceCell;

/// At most one value of each type. Each starts as its default when it is first asked for.
#[derive(Default)]
pub struct Attachments(OnceCell<Box<Link>>);

struct Link {
    value: Box<dyn Any>,
    rest: Attachments,
}

impl Attachments {
    pub fn get<T: Any + Default>(&self) -> &T {
        let link = self.0.get_or_init(|| {
            Box::new(Link {
                value: Box::new(T::default()),
                rest: Self::default(),
            })
        });
        link.value.downcast_ref().unwrap_or_else(|| link.rest.get())
    }

    pub fn get_mut<T: Any + Default>(&mut self) -> &mut T {
        self.get::<T>();
        let Link { value, rest } = &mut **self.0.get_mut().expect("get has filled it");
        value.downcast_mut().unwrap_or_else(|| rest.get_mut())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_type_has_one_value() {
        let mut attached = Attachments::default();
        *attached.get_mut::<u8>() += 3;
        attached.get_mut::<String>().push('a');
        *attached.get_mut::<u8>() += 4;
        assert_eq!(
            (
                *attached.get::<u8>(),
                attached.get::<String>().as_str(),
                *attached.get::<i64>()
            ),
            (7, "a", 0)
        );
    }
}
