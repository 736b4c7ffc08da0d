"""What a view shows, as charts and tables, and those as files. The pages and the command line share it."""

from savanna_core.exports import comparison, dynamics, field, harvest, landscape, maps, sensitivity, tipping, what_if
from savanna_core.exports.products import Product
from savanna_core.io.parameter_files import parameter_table

PRODUCTS = {
    product.name: product
    for product in (
        Product("parameters", "params", table=lambda request: parameter_table(request.view.model)),
        *maps.PRODUCTS,
        *comparison.PRODUCTS,
        *what_if.PRODUCTS,
        *dynamics.PRODUCTS,
        *tipping.PRODUCTS,
        *harvest.PRODUCTS,
        *field.PRODUCTS,
        *landscape.PRODUCTS,
        *sensitivity.PRODUCTS,
    )
}
