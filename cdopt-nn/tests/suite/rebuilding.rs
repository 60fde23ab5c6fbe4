//! Every way in which burn rebuilds a parameter keeps the constraint, or the loss is found.

use crate::support::*;
use burn::module::{Lora, ModuleMapper, Param, ParamGroup, QLora, Quantizer};
use burn::nn::{Linear, LinearConfig, LinearLayout};
use burn::prelude::*;
use burn::tensor::FloatDType;
use burn::tensor::quantization::{Calibration, QuantValue};
use cdopt::manifolds::Stiefel;
use cdopt_nn::{Constrained, Constraint, ErrorKind, map_stored};

/// Off the manifold, and with A(W) computed, so that a stale or missing map shows.
fn layer() -> Linear {
    let layer = nudged(&linear(8, 4).constrain("weight", &orthogonal(1.0)).unwrap());
    drop((layer.weight.val(), layer.penalty()));
    layer
}

fn with_weight(change: impl FnOnce(Param<Tensor<2>>) -> Param<Tensor<2>>) -> Linear {
    let layer = layer();
    Linear { weight: change(layer.weight), ..layer }
}

fn quantizer() -> Quantizer {
    let scheme = device().settings().quantization.scheme.with_value(QuantValue::Q8S);
    Quantizer::new(Calibration::MinMax, scheme)
}

struct Cast(FloatDType);

impl ModuleMapper for Cast {
    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        param.map(|tensor| tensor.cast(self.0))
    }
}

#[test]
fn the_methods_of_a_module_keep_the_constraint() {
    let weights = || ParamGroup::from_path("weight");
    let rebuilt = [
        ("valid", layer().valid()),
        ("train", layer().valid().train()),
        ("fork", layer().fork(&device())),
        ("to_device", layer().to_device(&device())),
        ("no_grad", layer().no_grad()),
        ("freeze", layer().freeze()),
        ("unfreeze", layer().freeze().unfreeze()),
        ("freeze_group", layer().freeze_group(weights())),
        ("set_require_grad_group", layer().set_require_grad_group(weights(), false)),
        ("a cast to f32", layer().map(&mut Cast(FloatDType::F32))),
        ("a cast to f16", layer().map(&mut Cast(FloatDType::F16))),
        ("quantize_weights", layer().valid().quantize_weights(&mut quantizer())),
        ("load_record", layer().load_record(nudged(&layer()).into_record())),
        ("no_grad on the weight", with_weight(Module::no_grad)),
        ("map_stored", with_weight(|weight| map_stored(weight, |it| it * 0.9))),
        ("load_mapper", with_weight(|weight| weight.load_mapper(|it| it))),
        ("save_mapper", with_weight(|weight| weight.save_mapper(|it| it))),
    ];
    for (way, layer) in rebuilt {
        assert_eq!(layer.check_constraints(), Ok(()), "{way}");
        let stored = matrix(layer.weight.base().dequantize());
        let excess = stored.transpose() * &stored - cdopt::nalgebra::DMatrix::identity(4, 4);
        let difference = matrix(layer.weight.val()) - (&stored - 0.5 * &stored * &excess);
        assert!(difference.amax() < 2e-3 && excess.amax() > 5e-2, "{way}");
        let penalty: f64 = layer.penalty().into_scalar();
        assert!((penalty / excess.norm_squared() - 0.5).abs() < 1e-2, "{way}");
    }
}

#[test]
fn a_constraint_that_burn_drops_is_found() {
    let rebuilt = [
        ("set_require_grad", with_weight(|weight| weight.set_require_grad(false))),
        ("map", with_weight(|weight| weight.map(|it| it))),
        ("init_mapper", with_weight(|weight| weight.init_mapper(|it| it))),
        ("materialize", layer().materialize()),
        (
            "from_mapped_value",
            with_weight(|weight| {
                let (id, value, mappers) = weight.consume();
                Param::from_mapped_value(id, value, mappers)
            }),
        ),
        (
            "transform_for_load",
            with_weight(|weight| {
                weight.clone().transform_for_load(weight.base().detach(), weight.id)
            }),
        ),
    ];
    for (way, layer) in rebuilt {
        assert_eq!(layer.pull_back().unwrap_err().kind, ErrorKind::Lost, "{way}");
        let later = layer.valid().train().load_record(linear(8, 4).into_record());
        for layer in [layer, later] {
            let error = layer.check_constraints().unwrap_err();
            assert_eq!((error.weight.as_str(), error.kind), ("weight", ErrorKind::Lost), "{way}");
            assert!(layer.feasibility_report().to_string().contains("weight: burn has dropped"));
            assert_eq!(layer.clone().into_plain().unwrap_err().kind, ErrorKind::Lost, "{way}");
            let mended = layer.constrain("weight", &orthogonal(1.0)).unwrap();
            assert_eq!(mended.check_constraints(), Ok(()), "{way}");
        }
    }
}

#[test]
fn a_lost_weight_is_frozen_only_if_it_is_feasible_in_its_own_units() {
    #[cdopt::manifold(c = "colsum(X .* X) = radius^2")]
    struct Columns {
        radius: f64,
    }
    for radius in [1e-3, 1.0, 1e3] {
        let columns = Constraint::auto(move |n, p| Columns::new(n, p, radius));
        let layer = linear(8, 4).valid().map(&mut Cast(FloatDType::F32));
        let layer = layer.constrain("weight", &columns).unwrap();
        let frozen = |change: fn(Tensor<2>) -> Tensor<2>| {
            let layer = Linear { weight: layer.weight.clone().map(change), ..layer.clone() };
            layer
                .into_plain()
                .map(|it| matrix(it.weight.val()).column(0).norm())
                .map_err(|it| it.kind)
        };
        assert!((frozen(|it| it).unwrap() / radius - 1.0).abs() < 1e-6);
        assert_eq!(frozen(|it| it * 0.9), Err(ErrorKind::Lost));
        assert_eq!(frozen(|it| it.slice([0..8, 0..2])), Err(ErrorKind::Lost));
    }
}

#[test]
fn a_plain_copy_has_lost_nothing() {
    let plain = linear(8, 4);
    let constrained = plain.clone().constrain("weight", &orthogonal(1.0)).unwrap();
    let copies = [
        plain.clone().load_record(constrained.clone().into_record()),
        constrained.dissolved(),
        constrained.clone().into_plain().unwrap(),
        constrained.materialize().into_plain().unwrap(),
        plain,
    ];
    for copy in copies {
        assert_eq!(copy.check_constraints(), Ok(()));
        assert_eq!(copy.feasibility_report().to_string(), "no constrained weights");
    }
}

#[test]
fn a_weight_that_is_saved_transposed_still_is() {
    let config = LinearConfig::new(8, 4).with_layout(LinearLayout::Col);
    let layer =
        config.init(&device()).constrain("weight", &Constraint::auto(Stiefel::new)).unwrap();
    let loaded = config.init(&device()).load_record(layer.clone().into_record());
    assert_eq!(parameters(&loaded), parameters(&layer));
}

#[test]
fn lora_is_refused_on_a_constrained_weight_and_works_beside_one() {
    let network = Network::plain(1).constrain("hidden.weight", &orthogonal(1.0)).unwrap();
    let everywhere = Lora::new(2, 1.0);
    let adapted = network.clone().apply_lora(everywhere.clone());
    let quantised = network.valid().apply_qlora(QLora::new(everywhere.clone(), quantizer()));
    for network in [&network, &adapted, &quantised] {
        assert_eq!(network.feasibility_report().weights.len(), 1);
        let error = network.check_lora(&everywhere).unwrap_err();
        assert_eq!((error.weight.as_str(), error.kind), ("hidden.weight", ErrorKind::Lora));
    }
    assert!(adapted.hidden.weight.adapter().is_none());

    let beside = everywhere.clone().set_param_group(ParamGroup::from_path("output.weight"));
    assert_eq!(network.check_lora(&beside), Ok(()));
    assert!(network.clone().apply_lora(beside).output.weight.adapter().is_some());
    assert!(network.into_plain().unwrap().apply_lora(everywhere).hidden.weight.adapter().is_some());
}
