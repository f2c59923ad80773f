//! Starting slow operations on other threads, while the caller turns to other bodies.
//!
//! Such a call fails at once. When it is made again with the same arguments, it takes the result.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use keryx_sdk::{Result, bail};

use crate::Shape;
use crate::bridge::ffi;

const STACK_BYTES: usize = 64 << 20;

pub(crate) type Answer = Result<ffi::Outcome, cxx::Exception>;
/// The arguments of a call, in words, and its result to come.
pub(crate) type Started = (String, Receiver<Answer>);
type Job = Box<dyn FnOnce() + Send>;

struct Threads {
    queue: Option<Sender<Job>>,
    is_ending: Arc<AtomicBool>,
    handles: Vec<JoinHandle<()>>,
}

impl Threads {
    fn new() -> Self {
        let ((queue, jobs), is_ending) = (mpsc::channel::<Job>(), Arc::new(AtomicBool::new(false)));
        let jobs = Arc::new(Mutex::new(jobs));
        let start = |_| {
            let (jobs, is_ending) = (jobs.clone(), is_ending.clone());
            let next = move || {
                jobs.lock()
                    .ok()?
                    .recv()
                    .ok()
                    .filter(|_| !is_ending.load(Ordering::Relaxed))
            };
            thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn(|| std::iter::from_fn(next).for_each(|job| job()))
                .ok()
        };
        let handles = (0..thread::available_parallelism().map_or(1, Into::into))
            .filter_map(start)
            .collect();
        Self {
            queue: Some(queue),
            is_ending,
            handles,
        }
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.is_ending.store(true, Ordering::Relaxed);
        self.queue = None;
        self.handles
            .drain(..)
            .for_each(|handle| drop(handle.join()));
    }
}

/// Its threads are started when they are first needed, and end with it.
#[derive(Default)]
pub struct ThreadPool(Rc<std::cell::OnceCell<Threads>>);

thread_local! {
    /// With whether it has been given something.
    static AT_HAND: RefCell<Option<(ThreadPool, bool)>> = const { RefCell::new(None) };
}

impl ThreadPool {
    /// Whether something has been started. The failure that stands for it then calls for no other route.
    pub(crate) fn is_waiting() -> bool {
        AT_HAND.with_borrow(|pool| pool.as_ref().is_some_and(|(_, has_started)| *has_started))
    }

    /// Also returns whether `work` has started something, and so has to be done again.
    pub fn offer<R>(pool: Option<&Self>, work: impl FnOnce() -> R) -> (R, bool) {
        let outer = AT_HAND.replace(pool.map(|pool| (Self(pool.0.clone()), false)));
        let result = work();
        (
            result,
            AT_HAND
                .replace(outer)
                .is_some_and(|(_, has_started)| has_started),
        )
    }
}

impl Shape {
    pub(crate) fn slow(
        &self,
        arguments: String,
        call: impl FnOnce(&ffi::Shape) -> Answer + Send + 'static,
    ) -> Result<Answer> {
        let is_waiting = ThreadPool::is_waiting();
        let started = self
            .started
            .borrow_mut()
            .take_if(|(asked, _)| !is_waiting && *asked == arguments);
        if let Some(answer) = started.and_then(|(_, answer)| answer.recv().ok()) {
            return Ok(answer);
        }
        // Any other shape would be made anew before the second call.
        let pool = AT_HAND.with_borrow_mut(|pool| {
            let (pool, has_started) = pool.as_mut().filter(|_| self.is_stored.get())?;
            *has_started = true;
            Some(pool.0.clone())
        });
        match pool
            .as_ref()
            .and_then(|pool| pool.get_or_init(Threads::new).queue.as_ref())
        {
            _ if is_waiting => {}
            None => return Ok(call(self.exact()?)),
            Some(queue) => {
                let ((result, answer), handle) = (mpsc::channel(), ffi::handle(self.exact()?));
                self.started.replace(Some((arguments, answer)));
                drop(queue.send(Box::new(move || drop(result.send(call(&handle))))));
            }
        }
        bail!("the kernel is still at work")
    }
}
