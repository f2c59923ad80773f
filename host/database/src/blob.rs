//! Large immutable data, such as shapes, that many states share.

use std::any::Any;
use std::cell::RefCell;
use std::io::{Read, Write};
use std::rc::Rc;

use keryx_sdk::{Context, Error, Result, Value, ensure, error};
use serde::{Deserialize, Serialize};

const MAX_BYTES: u64 = 1 << 31;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct BlobId(pub u64);

#[derive(Clone)]
pub struct Blob {
    pub(crate) packed: Rc<[u8]>,
    /// Earlier blobs that it is worked out from, which live as long as it does.
    pub needs: Vec<BlobId>,
    decoded: RefCell<Option<Rc<dyn Any>>>,
}

impl Blob {
    /// Packs `bytes`, and keeps the object that they encode so that it need not be decoded again.
    pub fn new(bytes: &[u8], decoded: Rc<dyn Any>) -> Result<Self> {
        Ok(Self {
            decoded: Some(decoded).into(),
            ..Self::of_bytes(bytes)?
        })
    }

    /// For an object that may never be needed.
    pub fn of_bytes(bytes: &[u8]) -> Result<Self> {
        ensure!(
            bytes.len() as u64 <= MAX_BYTES,
            "one shape is limited to {} GiB",
            MAX_BYTES >> 30
        );
        let mut packer = zstd::Encoder::new(Vec::new(), 1)?;
        // The kernel trusts the bytes that it is given, so damage must be found here.
        packer.include_checksum(true)?;
        packer.set_pledged_src_size(Some(bytes.len() as u64))?;
        packer.write_all(bytes)?;
        Ok(Self::from_packed(packer.finish()?))
    }

    pub fn of_value(value: Value) -> Result<Self> {
        Self::new(
            &rmp_serde::to_vec(&value).map_err(Error::new)?,
            Rc::new(value),
        )
    }

    pub fn value(&self) -> Result<Rc<Value>> {
        self.decoded(|bytes| rmp_serde::from_slice(bytes).map_err(Error::new))
    }

    pub(crate) fn from_packed(packed: Vec<u8>) -> Self {
        Self {
            packed: packed.into(),
            needs: Vec::new(),
            decoded: None.into(),
        }
    }

    /// The object that the blob encodes, decoded on first use.
    pub fn decoded<T: Any>(&self, decode: impl FnOnce(&[u8]) -> Result<T>) -> Result<Rc<T>> {
        let known = self.decoded.borrow().clone();
        let object = match known {
            Some(object) => object,
            None => Rc::new(decode(&self.unpack().context("stored data is damaged")?)?),
        };
        self.decoded.replace(Some(object.clone()));
        object
            .downcast()
            .map_err(|_| error!("stored data is not of the expected type"))
    }

    pub fn is_decoded(&self) -> bool {
        self.decoded.borrow().is_some()
    }

    pub(crate) fn forget(&self) {
        self.decoded.take();
    }

    pub fn unpack(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        zstd::Decoder::with_buffer(&self.packed[..])?
            .take(MAX_BYTES + 1)
            .read_to_end(&mut bytes)?;
        ensure!(
            bytes.len() as u64 <= MAX_BYTES,
            "it unpacks to more than {} GiB",
            MAX_BYTES >> 30
        );
        Ok(bytes)
    }
}
