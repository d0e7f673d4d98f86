use stepwise_syntax::tokens;

fn classes(text: &str) -> String {
    let shown = tokens(text)
        .into_iter()
        .map(|token| format!("{}={:?}", &text[token.span.start..token.span.end], token.class));
    shown.filter(|token| !token.ends_with("Punctuation")).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_word_is_classed_by_its_place() {
    assert_eq!(
        classes(
            "module m { reset reset input input: u4 } // c\n⊑ \"R\" at l with in == X min(min₀, 1) by a b \n"
        ),
        "module=Keyword m=Label reset=Keyword reset=Name input=Keyword input=Name u4=Type // c=Comment ⊑=Step \
         \"R\"=Rule at=Keyword l=Label with=Keyword in=Argument ===Operator X=Temporal min=Function min₀=Name \
         1=Number by=Keyword a b=Decision"
    );
}

#[test]
fn broken_text_still_has_tokens() {
    assert_eq!(
        classes("module m { input a: u4 ? /* c */ output y: bit }\n[= “R” with $"),
        "module=Keyword m=Label input=Keyword a=Name u4=Type ?=Error /* c */=Comment output=Keyword y=Name bit=Type \
         [==Step “R”=Rule with=Keyword $=Error"
    );
}
