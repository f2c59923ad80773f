//! `#[derive(Command)]` and `#[derive(Params)]`. The trait `keryx_sdk::Command` describes their attributes.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::{
    Attribute, Data, DeriveInput, Error, Expr, Field, Ident, Lit, Meta, Result, Token, Type,
};

#[proc_macro_derive(Command, attributes(command, param))]
pub fn derive_command(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let expanded = syn::parse(input).and_then(expand);
    expanded.unwrap_or_else(Error::into_compile_error).into()
}

#[proc_macro_derive(Params, attributes(param))]
pub fn derive_params(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let expanded = syn::parse(input).and_then(expand_params);
    expanded.unwrap_or_else(Error::into_compile_error).into()
}

/// One item of an attribute: `name`, `name = value` or `name(values)`.
enum Setting {
    Output(Box<Type>),
    Call { name: Ident, values: Vec<Expr> },
}

impl Parse for Setting {
    fn parse(input: ParseStream) -> Result<Self> {
        let name = Ident::parse_any(input)?;
        let mut values = Vec::new();
        if input.parse::<Option<Token![=]>>()?.is_some() {
            if name == "output" {
                return Ok(Self::Output(input.parse()?));
            }
            values.push(input.parse()?);
        } else if input.peek(syn::token::Paren) {
            let inside;
            syn::parenthesized!(inside in input);
            values.extend(Punctuated::<Expr, Token![,]>::parse_terminated(&inside)?);
        }
        Ok(Self::Call { name, values })
    }
}

fn settings(attributes: &[Attribute], name: &str) -> Result<Vec<Setting>> {
    let mut all = Vec::new();
    for attribute in attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident(name))
    {
        all.extend(attribute.parse_args_with(Punctuated::<Setting, Token![,]>::parse_terminated)?);
    }
    Ok(all)
}

/// The doc comment, as one line.
fn help(attributes: &[Attribute]) -> String {
    let mut lines = Vec::new();
    for attribute in attributes {
        if let Meta::NameValue(pair) = &attribute.meta
            && pair.path.is_ident("doc")
            && let Expr::Lit(literal) = &pair.value
            && let Lit::Str(line) = &literal.lit
        {
            lines.push(line.value().trim().to_owned());
        }
    }
    lines.join(" ")
}

/// The builder method of the same name. Its lists are slices.
fn builder_call(name: &Ident, values: &[Expr]) -> TokenStream {
    match values {
        [value] if name == "default" => quote!(.or(#value)),
        [list @ Expr::Array(_)] => quote!(.#name(&#list)),
        _ => quote!(.#name(#(#values),*)),
    }
}

fn is_option(field: &Field) -> bool {
    matches!(&field.ty, Type::Path(ty) if ty.path.segments.last().is_some_and(|last| last.ident == "Option"))
}

/// The call that adds a field's parameters to a `CommandSpec`.
fn add_params(field: &Field) -> Result<TokenStream> {
    let Some(ident) = &field.ident else {
        return Err(Error::new_spanned(
            field,
            "a command's parameters need names",
        ));
    };
    let mut param_name = ident.unraw().to_string();
    let mut param_type = None;
    let mut shared = None;
    let mut calls = Vec::new();
    for setting in settings(&field.attrs, "param")? {
        let Setting::Call { name, values } = setting else {
            return Err(Error::new_spanned(field, "only a command has an output"));
        };
        match &values[..] {
            [] if name.to_string().starts_with(char::is_uppercase) => param_type = Some(name),
            [] if name == "skip" => return Ok(quote!()),
            [] if name == "flatten" => {
                let group = &field.ty;
                return Ok(quote!(.params(<#group as ::keryx_sdk::Params>::params())));
            }
            [spec] if name == "like" => shared = Some(spec.clone()),
            [Expr::Lit(literal)]
                if name == "name"
                    && let Lit::Str(text) = &literal.lit =>
            {
                param_name = text.value();
            }
            _ => calls.push(builder_call(&name, &values)),
        }
    }
    if is_option(field) {
        calls.push(quote!(.optional()));
    }
    let help = help(&field.attrs);
    let spec = match (param_type, shared) {
        (Some(param_type), None) => {
            quote!(::keryx_sdk::ParamSpec::new(#param_name, ::keryx_sdk::ParamType::#param_type, #help))
        }
        (None, Some(shared)) => quote!((#shared).named(#param_name, #help)),
        _ => {
            return Err(Error::new_spanned(
                field,
                "give the parameter's type, as in #[param(Length)], or else `like`",
            ));
        }
    };
    Ok(quote!(.param(#spec #(#calls)*)))
}

fn add_all_params(input: &DeriveInput) -> Result<TokenStream> {
    let Data::Struct(data) = &input.data else {
        return Err(Error::new_spanned(&input.ident, "a command is a struct"));
    };
    data.fields.iter().map(add_params).collect()
}

fn expand_params(input: DeriveInput) -> Result<TokenStream> {
    let params = add_all_params(&input)?;
    let name = &input.ident;
    Ok(quote! {
        impl ::keryx_sdk::Params for #name {
            fn params() -> ::std::vec::Vec<::keryx_sdk::ParamSpec> {
                ::keryx_sdk::CommandSpec::default() #params .params
            }
        }
    })
}

fn expand(input: DeriveInput) -> Result<TokenStream> {
    let mut id = None;
    let mut kind = quote!(Action);
    let mut label = quote!("");
    let mut output = quote!(());
    let mut calls = Vec::new();
    for setting in settings(&input.attrs, "command")? {
        match setting {
            Setting::Output(ty) => output = quote!(#ty),
            Setting::Call { name, values } => match &values[..] {
                [value] if name == "id" => id = Some(value.clone()),
                [value] if name == "kind" => kind = quote!(#value),
                [value] if name == "label" => label = quote!(#value),
                [value] if name == "effect" => {
                    calls.push(quote!(.effect(::keryx_sdk::Effect::#value)))
                }
                _ => calls.push(builder_call(&name, &values)),
            },
        }
    }
    let Some(id) = id else {
        return Err(Error::new_spanned(
            &input.ident,
            "give the id, as in #[command(id = \"area.verb\")]",
        ));
    };
    let params = add_all_params(&input)?;
    let help = help(&input.attrs);
    let name = &input.ident;
    Ok(quote! {
        impl ::keryx_sdk::Command for #name {
            const ID: &str = #id;
            type Output = #output;

            fn spec() -> ::keryx_sdk::CommandSpec {
                ::keryx_sdk::CommandSpec::new(#id, ::keryx_sdk::Kind::#kind, #label, #help)
                    #params
                    #(#calls)*
            }
        }
    })
}
